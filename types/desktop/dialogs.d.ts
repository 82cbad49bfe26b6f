/** Options of the {@linkcode dialogs}. */
export interface DialogOptions {
    /** The dialog's title. */
    title?: string;
    /** The folder that it shows first. Default, or if there is no such folder: the working directory. */
    startIn?: string;
    /**
     * The kinds of file to offer, such as `{ name: "Images", extensions: ["png"] }`. "*" is any.
     * macOS joins all filters into one, and has none for saving.
     */
    filters?: readonly {
        name: string;
        extensions: readonly string[];
    }[];
    /** For `saveFile`, the file name to suggest. */
    name?: string;
    /**
     * Closes the dialog, which then rejects with the signal's reason. Without a signal, it stays
     * until the user answers or the program exits.
     */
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
    /**
     * Asks where to save, and gives the path. It asks before a file is replaced, and writes nothing.
     * The name may have no extension if the user typed none.
     */
    saveFile(options?: DialogOptions): Promise<string | null>;
}
/**
 * The system's own file dialogs. Unlike a page's file input, they give real paths. Linux uses
 * `zenity` or `kdialog`, macOS `osascript`, and Windows PowerShell. The options may come from a
 * page: they are checked, and their text is never put in a script.
 *
 * ```ts no-run
 * import { dialogs } from "@porch/porch";
 *
 * const path = await dialogs.openFile({ filters: [{ name: "Images", extensions: ["png", "jpg"] }] });
 * console.log(path ?? "Cancelled");
 * ```
 */
export declare const dialogs: Dialogs;
