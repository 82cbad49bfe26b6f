export type { SavedFormFile } from "./form_files.ts";
export type { SaveOptions, UploadLimits } from "./incoming.ts";
export { type CompletedUpload, type ResumableOptions, resumableUploads } from "./resumable.ts";
export { type SavedForm, saveFormFiles, type SaveFormOptions } from "./save_form_files.ts";
export { type SavedUpload, saveUpload, type SaveUploadOptions } from "./save_upload.ts";
