import type { Context } from "../context/types.ts";
import type { SavedForm, SavedUpload, SaveFormOptions, SaveUploadOptions } from "./options.ts";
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
/**
 * Streams the files of a `multipart/form-data` request into a folder. They appear once the whole form
 * has come. A client's file name never chooses the folder.
 *
 * ```ts
 * import { Router, saveFormFiles } from "@porch/porch";
 *
 * new Router().post("/photos", async (ctx) => {
 *   const { fields, files } = await saveFormFiles(ctx, "photos", { maxBytes: 100 * 1024 * 1024 });
 *   return { album: fields.album, saved: files.map((file) => file.name) };
 * });
 * ```
 */
export declare function saveFormFiles(ctx: Context, dir: string | URL, options?: SaveFormOptions): Promise<SavedForm>;
