/**
 * Saves uploads to disk: a raw body, the files of a form, or a resumable tus upload.
 *
 * ```ts
 * import { Router } from "@porch/porch/router";
 * import { saveUpload } from "@porch/porch/uploads";
 *
 * const app = new Router()
 *   .put("/files/*name", (ctx) => saveUpload(ctx, ctx.params.name, { root: "files" }));
 * ```
 *
 * @module
 */
export type { SavedFormFile } from "./form_files.ts";
export type { SaveOptions, UploadLimits } from "./incoming.ts";
export { type CompletedUpload, type ResumableOptions, resumableUploads } from "./resumable.ts";
export { type SavedForm, saveFormFiles, type SaveFormOptions } from "./save_form_files.ts";
export { type SavedUpload, saveUpload, type SaveUploadOptions } from "./save_upload.ts";
