import type { ServedFile } from "./served_file.ts";
/** Where a single file may come from, and what it is sent as. */
export interface FileOptions {
    /** With a root, the path may be a user's text: it cannot leave this folder, even by a link. */
    root?: string | URL;
    /** Allows names under `root` that start with a dot. */
    dotfiles?: boolean;
    /** Default: by the file's extension. */
    contentType?: string;
}
/** Finds the file for `serveFile` or `followFile`, or throws a 404 that does not tell its path. */
export declare function locate(path: string | URL, options: FileOptions): Promise<ServedFile>;
