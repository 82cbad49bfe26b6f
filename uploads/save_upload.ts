import type { Context } from "../context/types.ts";
import { errorCode, HttpError } from "../http/errors.ts";
import { parseParameters } from "../http/fields.ts";
import { checkOptions } from "../http/options.ts";
import { builtins } from "../runtime/builtins.ts";
import { destinationIn, trustedDestination } from "./destination.ts";
import { checkFolder, explain, makeFolder, syncFolder } from "./disk.ts";
import { Incoming, type SaveOptions } from "./incoming.ts";
import { checkFree, StagedFile, taken } from "./staged_file.ts";

/** Options of {@linkcode saveUpload}. */
export interface SaveUploadOptions extends SaveOptions {
  /** A folder that the path is relative to and cannot leave. The path may then be a user's text. */
  root?: string | URL;
}

/** A file that is whole on the disk. */
export interface SavedUpload {
  /** Its absolute path. */
  path: string;
  /** Its size in bytes. */
  size: number;
}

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
export async function saveUpload(
  ctx: Context,
  path: string,
  options: SaveUploadOptions = {},
): Promise<SavedUpload> {
  checkOptions("saveUpload", options, ["root", "maxBytes", "stallMs", "overwrite", "onProgress"]);
  const root = options.root === undefined ? undefined : checkFolder("root", options.root);
  if (typeof path !== "string" || (path === "" && !root)) {
    throw new TypeError(`Cannot save an upload to "${String(path)}": pass a file's path`);
  }
  refuseWrapped(ctx);
  const body = new Incoming(ctx, options);
  let file: StagedFile | undefined;
  try {
    const to = await (root ? destinationIn(root, path) : trustedDestination(path));
    await checkFree(to.path, options.overwrite ?? false);
    const { writer } = file = await StagedFile.create(to.nearest);
    await body.drain((chunk) => writer.write(chunk));
    await writer.finish();
    const folder = builtins.path.dirname(to.path);
    if (folder !== to.nearest) {
      await makeFolder(folder).catch((error) => {
        throw ["EEXIST", "ENOTDIR"].includes(errorCode(error)!) ? taken(folder) : error;
      });
    }
    if (options.overwrite) await file.replace(to.path);
    else if (!await file.claim(to.path)) throw taken(to.path);
    await syncFolder(folder);
    return { path: to.path, size: writer.position };
  } catch (error) {
    throw explain(error);
  } finally {
    await file?.dispose();
  }
}

/** Refuses a body that is not the file itself, since saving it would seem to work. */
function refuseWrapped(ctx: Context): void {
  if (parseParameters(ctx.header("content-type") ?? "").value === "multipart/form-data") {
    throw new HttpError(415, "Cannot save the upload: it is a form. Send the file as the body");
  }
  if (ctx.header("content-range") !== undefined) {
    throw new HttpError(400, "Cannot save the upload: it has Content-Range. Send the whole file");
  }
}
