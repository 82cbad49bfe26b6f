// The public functions. Each checks its options, and the code behind it loads on its first request.
import type { Context } from "../context/types.ts";
import { checkOptions } from "../util/options.ts";
import { lazy } from "../runtime/mod.ts";
import type { SavedForm, SavedUpload, SaveFormOptions, SaveUploadOptions } from "./options.ts";

const loadFile = lazy(() => import("./save_upload.ts"));
const loadForm = lazy(() => import("./save_form_files.ts"));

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
export async function saveUpload(
  ctx: Context,
  path: string,
  options: SaveUploadOptions = {},
): Promise<SavedUpload> {
  checkOptions("saveUpload", options, [
    "root",
    "maxBytes",
    "stallMs",
    "overwrite",
    "keepBoth",
    "onProgress",
  ]);
  const { receiveFile } = await loadFile();
  return receiveFile(ctx, path, options);
}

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
export async function saveFormFiles(
  ctx: Context,
  dir: string | URL,
  options: SaveFormOptions = {},
): Promise<SavedForm> {
  checkOptions("saveFormFiles", options, [
    "maxBytes",
    "stallMs",
    "overwrite",
    "keepBoth",
    "onProgress",
    "maxParts",
    "maxFieldBytes",
  ]);
  const { receiveForm } = await loadForm();
  return receiveForm(ctx, dir, options);
}
