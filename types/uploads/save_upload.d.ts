import type { Context } from "../context/types.ts";
import { type SaveOptions } from "./incoming.ts";
/** Options of {@linkcode saveUpload}. */
export interface SaveUploadOptions extends SaveOptions {
    /** A folder that the path is relative to and cannot leave. The path may then be a user's text. */
    root?: string | URL;
}
/** A file that is whole on the disk. */
export interface SavedUpload {
    /** Its absolute path. With `keepBoth`, its name may have a number. */
    path: string;
    /** Its size in bytes. */
    size: number;
}
/**
 * Streams the request's body to a file, which appears whole or not at all. Missing folders are made.
 *
 * ```ts
 * import { Router, saveUpload } from "@porch/porch";
 *
 * new Router().put("/files/*name", async (ctx) => {
 *   const { size } = await saveUpload(ctx, ctx.params.name, { root: "uploads" });
 *   return ctx.json({ size }, 201);
 * });
 * ```
 */
export declare function saveUpload(ctx: Context, path: string, options?: SaveUploadOptions): Promise<SavedUpload>;
