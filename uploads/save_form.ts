import { DEFAULT_BODY_LIMITS } from "../context/body.ts";
import type { Context } from "../context/types.ts";
import { diskAt } from "../disk/disk.ts";
import { checkFolder } from "../files/names.ts";
import { MAX_FORM_FIELDS } from "../http/body/form.ts";
import { checkMultipart } from "../http/body/multipart.ts";
import { type FormField, FormParser } from "../http/body/multipart_form.ts";
import { builtins } from "../runtime/builtins.ts";
import { checkLimit, checkOptions } from "../util/options.ts";
import { explain, makeFolder } from "./disk.ts";
import { Incoming } from "./incoming.ts";
import { nameKey, safeName } from "./names.ts";
import { checkSaveTypes, SAVE_OPTIONS, type SavedForm, type SaveFormOptions } from "./options.ts";
import { type Arrival, Placement } from "./placement.ts";
import { StagedFile } from "./staged_file.ts";

/** The estimated memory that a file takes until its form has ended. */
const FILE_COST_BYTES = 2048;

type FormFile = Arrival & { field: string; name: string };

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
  checkOptions("saveFormFiles", options, [...SAVE_OPTIONS, "maxParts", "maxFieldBytes"]);
  checkSaveTypes(options);
  const folder = checkFolder("the folder for uploads", dir);
  const { maxParts = MAX_FORM_FIELDS, maxFieldBytes = DEFAULT_BODY_LIMITS.maxBytes } = options;
  const limits = {
    maxParts: checkLimit("maxParts", maxParts),
    maxFieldBytes: checkLimit("maxFieldBytes", maxFieldBytes),
  };
  const disk = diskAt(folder);
  const placement = new Placement(ctx, disk, options);
  const body = new Incoming(ctx, options, undefined, {
    ceiling: limits.maxFieldBytes + limits.maxParts * FILE_COST_BYTES,
    bytesAfter: (): number => parser.heldBytes + files.length * FILE_COST_BYTES,
  });
  const type = checkMultipart(ctx.header("content-type") ?? "", "files from the body");
  const parser = new FormParser(type, limits);
  // Read only at the end, because a later charset field may change their values.
  const fields: FormField[] = [];
  const files: FormFile[] = [];
  const usedNames = new Set<string>();

  /** Opens a temporary file, which gets its name only when the whole form has come. */
  async function stage(part: { name: string; filename: string }): Promise<StagedFile> {
    const name = safeName(part.filename);
    const path = builtins.path.join(folder, name);
    const repeat = usedNames.has(nameKey(name));
    usedNames.add(nameKey(name));
    if (!repeat) await placement.check(path);
    const staged = await StagedFile.create(disk, folder);
    files.push({ field: part.name, name, path, staged, repeat });
    return staged;
  }

  let part: { name: string; filename: string };
  let open: StagedFile | undefined;
  try {
    await makeFolder(disk, folder);
    await body.drain(async (chunk) => {
      for (const event of parser.push(chunk)) {
        if (event.kind === "field") fields.push(event);
        else if (event.kind === "file") {
          part = event;
          // A file input that was left empty is sent as a file with no name and no content.
          open = part.filename === "" ? undefined : await stage(part);
        } else if (event.kind === "data") {
          await (open ??= await stage(part)).writer.write(event.bytes);
        } else await open?.writer.finish();
      }
    });
    parser.end();
    await placement.place(folder, files);
    return {
      fields: byName(fields),
      files: files.map(({ field, name, path, staged }) => ({
        field,
        name,
        path,
        size: staged.writer.size,
      })),
    };
  } catch (error) {
    throw explain(error);
  } finally {
    for (const { staged } of files) await staged.dispose();
  }
}

function byName(fields: readonly FormField[]): SavedForm["fields"] {
  const values = new Map<string, string | string[]>();
  for (const { name, value } of fields) {
    const earlier = values.get(name);
    if (Array.isArray(earlier)) earlier.push(value);
    else values.set(name, earlier === undefined ? value : [earlier, value]);
  }
  return Object.fromEntries(values);
}
