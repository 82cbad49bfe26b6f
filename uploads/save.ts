import type { Context } from "../context/types.ts";
import { checkFolder } from "../files/names.ts";
import { HttpError } from "../http/errors.ts";
import { parseParameters } from "../http/fields.ts";
import { builtins } from "../runtime/builtins.ts";
import { checkOptions, checkTypes } from "../util/options.ts";
import { diskAt, diskOfFile } from "../disk/disk.ts";
import { destinationIn, makeFolderFor, trustedDestination } from "./destination.ts";
import { explain } from "./disk.ts";
import { Incoming } from "./incoming.ts";
import {
  checkSaveTypes,
  SAVE_OPTIONS,
  type SavedUpload,
  type SaveUploadOptions,
} from "./options.ts";
import { type Arrival, Placement } from "./placement.ts";
import { StagedFile } from "./staged_file.ts";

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
  checkOptions("saveUpload", options, ["root", "dotfiles", ...SAVE_OPTIONS]);
  checkSaveTypes(options);
  checkTypes(options, { dotfiles: "boolean" });
  const root = "root" in options ? checkFolder("root", options.root) : undefined;
  if (typeof path !== "string" || (path === "" && !root)) {
    throw new TypeError(`Cannot save an upload to "${String(path)}": pass a file's path`);
  }
  const disk = root ? diskAt(root) : diskOfFile(builtins.path.resolve(path));
  const placement = new Placement(ctx, disk, options, !root);
  refuseFormOrRange(ctx);
  const body = new Incoming(ctx, options);
  let staged: StagedFile | undefined;
  try {
    const to = root
      ? await destinationIn(disk, root, path, options)
      : await trustedDestination(disk, path);
    await placement.check(to.path);
    const { writer } = staged = await StagedFile.create(disk, to.nearest);
    await body.drain((chunk) => writer.write(chunk));
    await writer.finish();
    const folder = await makeFolderFor(disk, to, path);
    const file: Arrival = {
      staged,
      path: builtins.path.join(folder, builtins.path.basename(to.path)),
    };
    await placement.place(folder, [file]);
    // A client that asked for the tag afterwards might get that of someone else's newer file.
    if (file.etag) ctx.setHeader("etag", file.etag);
    return { path: file.path, size: writer.size };
  } catch (error) {
    throw explain(error);
  } finally {
    await staged?.dispose();
  }
}

/** Refuses a body that is not the file itself, since saving it would seem to work. */
function refuseFormOrRange(ctx: Context): void {
  if (parseParameters(ctx.header("content-type") ?? "").value === "multipart/form-data") {
    throw new HttpError(415, "Cannot save the upload: it is a form. Send the file as the body");
  }
  if (ctx.header("content-range") !== undefined) {
    throw new HttpError(400, "Cannot save the upload: it has Content-Range. Send the whole file");
  }
}
