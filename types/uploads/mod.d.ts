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
export type { SavedForm, SavedFormFile, SavedUpload, SaveFormOptions, SaveOptions, SaveUploadOptions, UploadLimits, } from "./options.ts";
export { type CompletedUpload, type NewUpload, type ResumableOptions, resumableUploads, } from "./tus/resumable.ts";
export { saveUpload } from "./save.ts";
export { saveFormFiles } from "./save_form.ts";
