import type { Context } from "../context/types.ts";
import { type SavedUpload, type SaveUploadOptions } from "./options.ts";
/**
 * Streams the request's body to a file, which appears whole or not at all. Missing folders are
 * made. On a disk that cannot sync, such as SMB on macOS, a power cut may still lose the file.
 *
 * Every kind of upload refuses a compressed `Content-Encoding` with 415, because only the sender
 * knows whether the packed or the unpacked bytes are the file.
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
