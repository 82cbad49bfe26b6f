import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { disposition } from "../http/disposition.ts";
import { HttpError } from "../http/errors.ts";
import { describeStep } from "../routing/traits.ts";
import type { Handler } from "../routing/types.ts";
import { builtins } from "../runtime/builtins.ts";
import { sleep } from "../runtime/mod.ts";
import { chunked, type ChunkWriter } from "../stream.ts";
import { checkDelay, checkLimit, checkOptions, checkTypes } from "../util/options.ts";
import { type LookUp, lookUp, lookUpTrusted } from "./cache.ts";
import { Dir } from "./dir.ts";
import { checkFolder, splitNames, toPath } from "./names.ts";
import type {
  FileOptions,
  FollowFileOptions,
  ServeDirOptions,
  ServeFileOptions,
} from "./options.ts";
import { Root } from "./root.ts";
import { DEFAULT_CACHE_CONTROL, sendFile } from "./send.ts";
import type { ServedFile } from "./served_file.ts";
import { closeQuietly, type FileSource, openPatiently } from "./source.ts";
import { deleteAfterResponse } from "./temporary.ts";

/** How often `followFile` looks for new bytes. Polling works on every file system, unlike watching. */
const POLL_MS = 100;

/** Finds the file for `serveFile` or `followFile`, or throws a 404 that does not tell its path. */
async function locate(path: string | URL, options: FileOptions): Promise<ServedFile> {
  checkTypes(options, { dotfiles: "boolean", followLinks: "boolean", contentType: "string" });
  const { dotfiles, followLinks } = options;
  // A root that is there but undefined is a setting that was never made, and must not open the disk.
  const root = "root" in options ? checkFolder("root", options.root) : undefined;
  let file: LookUp;
  if (root === undefined) file = await lookUpTrusted(toPath(path));
  else {
    if (path instanceof URL) {
      throw new TypeError("Cannot look for a URL under a root: pass a relative path, or no root");
    }
    // `ctx.query("name")` is undefined when the client sent none.
    const names = splitNames(String(path ?? ""));
    file = names && await lookUp(new Root(root, { dotfiles, followLinks }), names);
  }
  if (typeof file !== "object") throw new HttpError(404, "Cannot find the file");
  return file;
}

/**
 * Answers with one file, with ranges and conditions. A missing file is a 404.
 *
 * A file up to 128 KiB is tagged by its content, and a larger one by its size, inode and times.
 * Where those times are too coarse to tell two saves apart, up to 1 MiB of the content is compared.
 *
 * Clients should prefer the tag to the date, which counts whole seconds. A date that has gone out
 * with two versions no longer resumes a download or gets a 304, but only until the process ends.
 *
 * ```ts
 * import { Router, serveFile } from "@porch/porch";
 *
 * new Router().get("/videos/*name", (ctx) => serveFile(ctx, ctx.params.name, { root: "media" }));
 * ```
 */
export async function serveFile(
  ctx: Context,
  path: string | URL,
  options: ServeFileOptions = {},
): Promise<Response> {
  checkOptions("serveFile", options, [
    "root",
    "dotfiles",
    "followLinks",
    "contentType",
    "download",
    "status",
    "cacheControl",
    "temporary",
  ]);
  checkTypes(options, {
    download: ["boolean", "string"],
    status: "number",
    cacheControl: "string",
    temporary: "boolean",
  });
  const { contentType, download, cacheControl = DEFAULT_CACHE_CONTROL } = options;
  const status = options.status === 200 ? undefined : options.status;
  const parts = partsOf(ctx);
  const file = await locate(path, options);
  const isTemporary = options.temporary;
  if (isTemporary) await deleteAfterResponse(parts.connection, file);
  let headers: Record<string, string> | undefined;
  if (contentType) headers = { "content-type": contentType };
  if (download) {
    const name = download === true ? builtins.path.basename(file.path) : download;
    headers = { ...headers, "content-disposition": disposition("attachment", name) };
  }
  return sendFile(parts, file, { cacheControl, headers, status, isTemporary, isNamedByApp: true });
}

/**
 * Streams a file that is still being written, such as a log or a recording. The response ends when
 * the file is truncated, renamed, replaced or deleted, after what was written to it has been sent.
 */
export async function followFile(
  ctx: Context,
  path: string | URL,
  options: FollowFileOptions = {},
): Promise<Response> {
  checkOptions("followFile", options, [
    "root",
    "dotfiles",
    "followLinks",
    "contentType",
    "idleMs",
    "tailBytes",
  ]);
  const idleMs = checkDelay("idleMs", options.idleMs ?? 0) || Infinity;
  const file = await locate(path, options);
  const tailBytes = checkLimit("tailBytes", options.tailBytes ?? Infinity);
  const start = Math.max(file.stat.size - tailBytes, 0);
  const contentType = options.contentType ?? file.type;
  await file.source.checkOpens(file.path); // While a failure to open can still be the answer.
  return chunked(ctx, (out) => follow(file, start, idleMs, out), { contentType });
}

async function follow(
  { path, stat, source }: ServedFile,
  position: number,
  idleMs: number,
  out: ChunkWriter,
): Promise<void> {
  const file = await openPatiently(source.disk, path);
  try {
    // A file that has replaced it has not been checked against the root.
    if ((await file.stat()).ino !== stat.ino) return;
    const buffer = new Uint8Array(64 * 1024);
    let ending = false;
    for (let grewAt = performance.now(); !out.signal.aborted;) {
      const count = await file.read(buffer, position);
      position += count;
      if (count > 0) {
        await out.write(buffer.subarray(0, count));
        grewAt = performance.now();
        continue;
      }
      if (ending || performance.now() - grewAt >= idleMs) return;
      await sleep(POLL_MS);
      if ((await file.stat()).size < position) return;
      ending = (await source.stat(path))?.ino !== stat.ino;
    }
  } finally {
    await closeQuietly(file);
  }
}

/**
 * A handler that serves a folder, for a route that ends in `*`. `root` is a path or a `file:` URL.
 * Dotfiles, and links that leave the folder, are not served unless an option says so.
 *
 * A file's URL with a final slash is a miss, and so is a name with a backslash. On Windows, so are
 * drive letters, streams and device names. The route matches every path under it, so another method
 * on an unknown path there gets 405, unless a mounted router has that prefix.
 *
 * ```ts
 * import { Router, serveDir } from "@porch/porch";
 *
 * new Router().get("/*", serveDir(new URL("../public", import.meta.url), { spa: true }));
 * ```
 */
export function serveDir(root: string | URL, options: ServeDirOptions = {}): Handler {
  checkOptions("serveDir", options, [
    "index",
    "spa",
    "exclude",
    "listing",
    "precompressed",
    "dotfiles",
    "extensions",
    "followLinks",
    "cacheControl",
  ]);
  checkTypes(options, {
    index: ["string", "boolean"],
    spa: ["boolean", "string"],
    listing: "boolean",
    precompressed: "boolean",
    dotfiles: "boolean",
    followLinks: "boolean",
    cacheControl: ["string", "function"],
  });
  return dirHandler(root, options);
}

/** `serveDir`, with another file system for tests. */
export function dirHandler(
  root: string | URL,
  options: ServeDirOptions,
  source?: FileSource,
): Handler {
  const dir = new Dir(root, options, source);
  return describeStep<Handler>((ctx) => dir.answer(ctx, partsOf(ctx)), {
    routeOnly: 'serveDir is a handler. Give it a route, as in get("/*", serveDir(root))',
  });
}
