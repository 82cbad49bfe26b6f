/** A file or folder in a zip. A file has either `path` or `bytes`. */
export interface ZipEntry {
    /** Its path in the zip, such as "photos/a.jpg". A name that ends in "/" is a folder. */
    name: string;
    /** The file on the disk. It is trusted, so never pass a user's text unchecked. */
    path?: string | URL;
    /** The content. Text is stored as UTF-8. Leave the bytes unchanged until the response has ended. */
    bytes?: Uint8Array | string;
    /**
     * Its time, in milliseconds since 1970. Default: the file's own. Bytes and folders get the newest
     * time in the zip, or 1980 if there is none, so that each request gets the same zip.
     */
    modifiedMs?: number;
}
/** An entry that has passed the checks. A folder has no content. */
export interface CheckedEntry {
    readonly name: string;
    /** An absolute path, or the bytes. */
    readonly content: string | Uint8Array;
    readonly modifiedMs: number | undefined;
}
/** Throws for an entry that makes no sense, and for two of which only one could be unpacked. */
export declare function checkEntries(entries: Iterable<ZipEntry> | AsyncIterable<ZipEntry>): Promise<CheckedEntry[]>;
