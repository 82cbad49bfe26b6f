import type { Context } from "../context/types.ts";
import { type SavedFormFile } from "./form_files.ts";
import { type SaveOptions } from "./incoming.ts";
/** Options of {@linkcode saveFormFiles}. `maxBytes` counts the whole body. */
export interface SaveFormOptions extends SaveOptions {
    /** The most fields and files together. Past it the answer is 413. Default: 10 000. */
    maxParts?: number;
    /** The most text in all fields and names together. Past it the answer is 413. Default: 16 MiB. */
    maxFieldBytes?: number;
}
/** What {@linkcode saveFormFiles} found in a form. */
export interface SavedForm {
    /** The text fields. A name that came more than once has all its values, in order. */
    fields: Record<string, string | string[]>;
    /** The files, in the form's order. */
    files: SavedFormFile[];
}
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
