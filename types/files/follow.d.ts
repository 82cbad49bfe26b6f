import type { Context } from "../context/types.ts";
import { type FileOptions } from "./locate.ts";
/** Options of {@linkcode followFile}. */
export interface FollowFileOptions extends FileOptions {
    /** Ends the response once the file has not grown for this long. Default: never. */
    idleMs?: number;
    /** Starts this far before the file's present end. Default: at its start. */
    tailBytes?: number;
}
/**
 * Streams a file that is still being written, such as a log or a recording. The response ends when
 * the file is truncated, renamed, replaced or deleted, after what was written to it has been sent.
 */
export declare function followFile(ctx: Context, path: string | URL, options?: FollowFileOptions): Promise<Response>;
