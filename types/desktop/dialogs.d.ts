/** Options of the {@linkcode dialogs}. */
export interface DialogOptions {
    /** The dialog's title. */
    title?: string;
    /** The folder that it shows first. Default, or if there is no such folder: the working directory. */
    startIn?: string;
    /** The kinds of file to offer, such as `{ name: "Images", extensions: ["png"] }`. "*" is any. */
    filters?: readonly {
        name: string;
        extensions: readonly string[];
    }[];
    /** For `saveFile`, the file name to suggest. */
    name?: string;
    /** Closes the dialog, which then rejects with the signal's reason. */
    signal?: AbortSignal;
}
/** The type of {@linkcode dialogs}. Each gives null if the user cancels. */
export interface Dialogs {
    /** Asks for a file that exists, and gives its path. */
    openFile(options?: DialogOptions): Promise<string | null>;
    /** Asks for one or more files that exist, and gives their paths. */
    openFiles(options?: DialogOptions): Promise<string[] | null>;
    /** Asks for a folder, and gives its path. */
    openFolder(options?: DialogOptions): Promise<string | null>;
    /** Asks where to save, and gives the path. It asks before a file is replaced, and writes nothing. */
    saveFile(options?: DialogOptions): Promise<string | null>;
}
/**
 * The system's own file dialogs. Unlike a page's file input, they give real paths.
 *
 * ```ts no-run
 * import { dialogs } from "@porch/porch";
 *
 * const path = await dialogs.openFile({ filters: [{ name: "Images", extensions: ["png", "jpg"] }] });
 * console.log(path ?? "Cancelled");
 * ```
 */
export declare const dialogs: Dialogs;
