import type { FormEvent } from "../http/multipart_form.ts";
import type { Disk } from "../runtime/disk.ts";
import type { Placement } from "./placement.ts";
/** A file that came in a form. */
export interface SavedFormFile {
    /** The name of the form's field. */
    field: string;
    /** The client's name for it, less any folders and whatever a disk would not take. */
    name: string;
    /** Its absolute path. It ends in `name`, with a number if that was taken and both files are kept. */
    path: string;
    /** Its size in bytes. */
    size: number;
}
/** The files of one form. They wait under temporary names until the whole form has come. */
export declare class FormFiles {
    #private;
    constructor(disk: Disk, folder: string, placement: Placement);
    /** Takes the next step of a file. */
    take(event: Exclude<FormEvent, {
        kind: "field";
    }>): Promise<void>;
    /** Gives every file its name, or none. */
    publish(): Promise<SavedFormFile[]>;
    /** Removes the temporary files. */
    dispose(): Promise<void>;
}
