import { DEFAULT_BODY_LIMITS } from "../context/body.ts";
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { parseParameters } from "../http/fields.ts";
import { MAX_FORM_FIELDS } from "../http/body/form.ts";
import { type FormField, FormParser } from "../http/body/multipart_form.ts";
import { checkLimit } from "../util/options.ts";
import { diskAt } from "../disk/disk.ts";
import { explain, makeFolder } from "./disk.ts";
import { FormFiles } from "./form_files.ts";
import { Incoming } from "./incoming.ts";
import { checkFolder, type SavedForm, type SaveFormOptions } from "./options.ts";
import { Placement } from "./placement.ts";

/** The work of `saveFormFiles`. */
export async function receiveForm(
  ctx: Context,
  dir: string | URL,
  options: SaveFormOptions,
): Promise<SavedForm> {
  const folder = checkFolder("the folder for uploads", dir);
  const { maxParts = MAX_FORM_FIELDS, maxFieldBytes = DEFAULT_BODY_LIMITS.maxBytes } = options;
  const limits = {
    maxParts: checkLimit("maxParts", maxParts),
    maxFieldBytes: checkLimit("maxFieldBytes", maxFieldBytes),
  };
  const disk = diskAt(folder);
  const files = new FormFiles(disk, folder, new Placement(ctx, disk, options));
  const body = new Incoming(ctx, options);
  const parser = new FormParser(multipartType(ctx), limits);
  const fields: FormField[] = [];
  try {
    await makeFolder(disk, folder);
    await body.drain(async (chunk) => {
      for (const event of parser.push(chunk)) {
        if (event.kind === "field") fields.push(event);
        else await files.take(event);
      }
    });
    parser.end();
    return { fields: byName(fields), files: await files.publish() };
  } catch (error) {
    throw explain(error);
  } finally {
    await files.dispose();
  }
}

function multipartType(ctx: Context): string {
  const type = ctx.header("content-type") ?? "";
  const { value } = parseParameters(type);
  if (value === "multipart/form-data") return type;
  throw new HttpError(
    415,
    `Cannot read files from the body: its Content-Type is ${value ? quote(value) : "missing"}. ` +
      'Send multipart/form-data, as <form enctype="multipart/form-data"> does',
  );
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
