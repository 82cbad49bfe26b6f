import type { Context } from "../context/types.ts";
/** What every kind of upload lets you limit. */
export interface UploadLimits {
    /** The largest upload. Past it the answer is 413. Default: 16 GiB. */
    maxBytes?: number;
    /** How long the client may send nothing before it gets a 408. Default: 60 000. 0 is no limit. */
    stallMs?: number;
}
/** Options that {@linkcode saveUpload} and {@linkcode saveFormFiles} share. */
export interface SaveOptions extends UploadLimits {
    /**
     * Replace a file that has the name already, instead of answering 409. If the file fails the
     * request's `If-Match`, `If-None-Match` or `If-Unmodified-Since`, the answer is 412.
     */
    overwrite?: boolean;
    /** If the name is taken, save as `image (2).jpg` or the next free number. Not with `overwrite`. */
    keepBoth?: boolean;
    /**
     * Called as the body arrives, in bytes. `total` is undefined when the client did not say. A promise
     * is waited for, and a throw ends the upload.
     */
    onProgress?(received: number, total: number | undefined): unknown;
}
/** The limits with their defaults. Throws for one that makes no sense. */
export declare function checkUploadLimits({ maxBytes, stallMs }: UploadLimits): UploadLimits & {
    maxBytes: number;
};
/** A request's body on its way to the disk. Making one refuses what its headers show to be wrong. */
export declare class Incoming {
    #private;
    constructor(ctx: Context, options: SaveOptions, signal?: AbortSignal);
    /**
     * Hands each chunk to `take`, and resolves only if the whole body came. A chunk may be
     * overwritten once `take` has settled.
     */
    drain(take: (chunk: Uint8Array) => Promise<void> | undefined): Promise<void>;
}
