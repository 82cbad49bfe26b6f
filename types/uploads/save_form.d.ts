import type { Context } from "../context/types.ts";
import { type SavedForm, type SaveFormOptions } from "./options.ts";
/**
 * Streams the files of a `multipart/form-data` request into a folder. They appear once the whole
 * form has come. A client's file name never chooses the folder. A file input that was left empty
 * gives no file.
 *
 * Text is read as in `ctx.readForm()`. A field is decoded by its byte-order mark, else its part's
 * `charset`, else an earlier `_charset_` field, else the request's `charset`, else as UTF-8. Text
 * that should be UTF-8 and is not is read in the charset that a `_charset_` or `charset` field
 * names, even a later one. Names are read as UTF-8, or failing that in the charset that the form
 * has named so far. Bytes that are wrong for their charset get 400, and an unknown charset gets
 * 415.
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
