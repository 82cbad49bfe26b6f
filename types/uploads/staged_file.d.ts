import { HttpError } from "../http/errors.ts";
import type { Disk } from "../runtime/disk.ts";
import { FileWriter } from "./writer.ts";
/** The 409 for a name that is taken. */
export declare function taken(path: string, by?: string): HttpError;
/** A hidden temporary file, which gets its real name in one step or never. */
export declare class StagedFile {
    #private;
    readonly writer: FileWriter;
    private constructor();
    /** The folder must be on the same file system as the final name. */
    static create(disk: Disk, folder: string): Promise<StagedFile>;
    /** Gives the finished file a name unless it is taken. Of any that race for it, one gets true. */
    claim(path: string): Promise<boolean>;
    /**
     * Gives the finished file a name, in place of any file that has it. With `undoable`, that file is
     * kept for `takeBack` until `dispose`, where the disk has hard links.
     */
    replace(path: string, { undoable }?: {
        undoable?: boolean | undefined;
    }): Promise<void>;
    /** Undoes `claim` or `replace`. */
    takeBack(): Promise<void>;
    /** Removes the temporary names. Call it in every case: it never hides an earlier failure. */
    dispose(): Promise<void>;
}
