/** What every kind of upload lets you limit. */
export interface UploadLimits {
    /** The largest upload. Past it the answer is 413. Default: 16 GiB. */
    maxBytes?: number;
    /**
     * How long the client may send nothing before it gets a 408. 0 is no limit. Default: that of
     * `bodyLimit`, which is 60 000.
     */
    stallMs?: number;
}
/** Options that {@linkcode saveUpload} and {@linkcode saveFormFiles} share. */
export interface SaveOptions extends UploadLimits {
    /**
     * Replace a file that has the name already, instead of answering 409. If the file fails the
     * request's `If-Match`, `If-None-Match` or `If-Unmodified-Since`, the answer is 412. Without this
     * option, those headers are ignored.
     *
     * Of writers that race with the same condition, one wins, also between processes. In a form,
     * every file must pass. Prefer `If-Match`, because a date cannot tell apart two changes in one
     * second. It also takes the weak form that compression gives a tag.
     */
    overwrite?: boolean;
    /** If the name is taken, save as `image (2).jpg` or the next free number. Not with `overwrite`. */
    keepBoth?: boolean;
    /**
     * Called as the body arrives, in bytes. `total` is undefined when the client did not say. A
     * promise is waited for, and a throw ends the upload. To show progress in a page, use the
     * `upload.onprogress` of `XMLHttpRequest`, because `fetch` does not report it.
     */
    onProgress?(received: number, total: number | undefined): unknown;
}
/** Options of {@linkcode saveUpload}. */
export interface SaveUploadOptions extends SaveOptions {
    /**
     * A folder that the path is relative to and cannot leave. The path may then be a user's text. A
     * backslash in it separates folders as a slash does. On a disk that ignores letter case, a path
     * that reaches an existing name in another case gets 403.
     */
    root?: string | URL;
    /** Allows names under `root` that start with a dot, except Porch's own, which start with ".porch-". */
    dotfiles?: boolean;
}
/** A file that is whole on the disk. */
export interface SavedUpload {
    /** Its absolute path. With `keepBoth`, its name may have a number. */
    path: string;
    /** Its size in bytes. */
    size: number;
}
/** Options of {@linkcode saveFormFiles}. `maxBytes` counts the whole body. */
export interface SaveFormOptions extends SaveOptions {
    /** The most fields and files together. Past it the answer is 413. Default: 10 000. */
    maxParts?: number;
    /** The most text in all fields and names together. Past it the answer is 413. Default: 16 MiB. */
    maxFieldBytes?: number;
}
/** What {@linkcode saveFormFiles} found in a form. */
export interface SavedForm {
    /** The text fields. A name that came more than once has all its values, in order. */
    fields: Record<string, string | string[]>;
    /** The files, in the form's order. */
    files: SavedFormFile[];
}
/** A file that came in a form. */
export interface SavedFormFile {
    /** The name of the form's field. */
    field: string;
    /**
     * The client's name for it, less any folders, in Unicode form NFC. Control characters, `<>:"|?*`,
     * a final dot and the "~" of a Windows short name become "_". A hidden name, or a device's such
     * as "NUL.txt", gets "_" in front. An empty name or ".." becomes "upload". A name over 255 bytes
     * is cut before its extension.
     */
    name: string;
    /** Its absolute path. It ends in `name`, with a number if that was taken and both files are kept. */
    path: string;
    /** Its size in bytes. */
    size: number;
}
export declare const SAVE_OPTIONS: readonly ["maxBytes", "stallMs", "overwrite", "keepBoth", "onProgress"];
/** Throws for an option of the wrong type. */
export declare function checkSaveTypes(options: SaveOptions): void;
/** The limits with their defaults. Throws for one that makes no sense. */
export declare function checkUploadLimits({ maxBytes, stallMs }: UploadLimits): UploadLimits & {
    maxBytes: number;
};
