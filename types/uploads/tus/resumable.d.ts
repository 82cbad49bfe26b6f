import type { Context } from "../../context/types.ts";
import { Router } from "../../router.ts";
import { type SavedUpload, type UploadLimits } from "../options.ts";
/** A resumable upload that a client asks to start. */
export interface NewUpload {
    /** Its size in bytes, or undefined if the client will say later. */
    size: number | undefined;
    /** What the client said of it, such as `filename`. It is the client's text, and unchecked. */
    metadata: Record<string, string>;
    /** The same values as bytes, and those that are not UTF-8 text, which `metadata` leaves out. */
    metadataBytes: Record<string, Uint8Array>;
    /** Whether it is one part of a parallel upload. Most clients send no metadata with a part. */
    isPartial: boolean;
}
/** A resumable upload that has come in full. */
export interface CompletedUpload extends SavedUpload {
    /** What the client said of it, such as `filename`. It is the client's text, and unchecked. */
    metadata: Record<string, string>;
    /** The same values as bytes, and those that are not UTF-8 text, which `metadata` leaves out. */
    metadataBytes: Record<string, Uint8Array>;
}
/** Options of {@linkcode resumableUploads}. */
export interface ResumableOptions extends UploadLimits {
    /** The folder for the files. Unfinished ones are kept in `.tus` inside it. */
    dir: string | URL;
    /**
     * How long an upload can be resumed after its last byte. Default: 24 hours. Expired uploads are
     * deleted after a request, at most once an hour, or once in this time if it is shorter.
     */
    ttlMs?: number;
    /**
     * Called before any byte is stored. It refuses the upload by throwing, such as an `HttpError`.
     * A parallel upload calls it for each part, and then for the whole file. An upload that starts
     * without a size calls it again when the client gives one.
     */
    onCreate?(upload: NewUpload, ctx: Context): unknown;
    /**
     * Called when a file is whole, before the client hears so. It may move or delete the file. If it
     * throws, the client gets the error, and its retry calls this again, or gets 404 if the file is
     * no longer at `path`. A file that one POST made whole is deleted then, because that retry makes
     * it again. A parallel upload calls this once, for the joined file. If the client gives up,
     * the file stays in `dir`, and a warning names it when the upload expires.
     */
    onComplete?(upload: CompletedUpload, ctx: Context): unknown;
}
/**
 * A router that speaks [tus 1.0](https://tus.io/protocols/resumable-upload), so that an upload goes
 * on after a lost connection, a restart or a full disk. It has the extensions `creation`,
 * `creation-with-upload`, `creation-defer-length`, `concatenation`, `expiration` and `termination`.
 * Under `cors`, the tus headers are exposed to the page.
 *
 * A new request for an upload stops the one in progress, which gets 409, so a dead connection never
 * blocks a resume.
 *
 * ```ts
 * import { resumableUploads, Router } from "@porch/porch";
 *
 * new Router().mount("/uploads", resumableUploads({
 *   dir: "videos",
 *   onComplete: ({ path, metadata }) => console.log(metadata.filename, "is at", path),
 * }));
 * ```
 */
export declare function resumableUploads(options: ResumableOptions): Router;
