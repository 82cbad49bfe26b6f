import type { Validators } from "../http/conditions.ts";
import type { Found } from "./root.ts";
import { type FileSource } from "./source.ts";
/** One state of a file that has passed every check. */
export interface ServedFile extends Found, Validators {
    readonly source: FileSource;
    readonly type: string;
    /** Whether the content is the gzip form of `type`, as in an ".svgz" file. */
    readonly isGzipped: boolean;
    readonly lastModified: string | undefined;
    /** The content of a small file. */
    readonly bytes: Uint8Array<ArrayBuffer> | undefined;
    /** Whether any later change is sure to show in `stat`. */
    readonly isSettled: boolean;
    /** For `send.ts` to keep the headers of a plain 200 in. */
    plain?: {
        cacheControl: string;
        init: ResponseInit;
    };
}
/** A tag that follows the content. Other work gets its turn while a large one is made. */
export declare function contentTag(content: Uint8Array): Promise<string>;
/**
 * Waits if a large file has only just changed, and gives its state after that. Its tag is made of
 * its stamps, which a second change within the same tick would leave as they are.
 */
export declare function afterTick<T extends Found | undefined>(find: () => Promise<T>): Promise<T>;
/** The tag and the date alone. */
export declare function validate(found: Found, source: FileSource): Promise<Validators>;
/** Reads all that a response needs to know of a file. Throws if the file cannot be opened. */
export declare function load(found: Found, source: FileSource): Promise<ServedFile>;
