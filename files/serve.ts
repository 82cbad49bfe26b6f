// The public functions. Each checks its options, and the code behind it loads on its first request.
import { partsOf } from "../context.ts";
import type { Context } from "../context/types.ts";
import { checkOptions } from "../util/options.ts";
import { routeOnly } from "../routing/route_only.ts";
import type { Handler } from "../routing/types.ts";
import { lazy } from "../runtime/mod.ts";
import {
  dirSettings,
  type FollowFileOptions,
  type ServeDirOptions,
  type ServeFileOptions,
} from "./options.ts";
import type { FileSource } from "./source.ts";

const loadSingle = lazy(() => import("./single.ts"));
const loadFollow = lazy(() => import("./follow.ts"));

/**
 * Answers with one file, with ranges and conditions. A missing file is a 404.
 *
 * A file up to 128 KiB is tagged by its content, and a larger one by its size, inode and times. So
 * two saves of a large file, in place and at one size, share a tag if they fall within one of FAT's
 * 2 s steps, or if a tool puts the old modification time back within the same second.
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
    "contentType",
    "download",
    "status",
    "cacheControl",
    "temporary",
  ]);
  const { answerWithFile } = await loadSingle();
  return answerWithFile(partsOf(ctx), path, options);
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
  checkOptions("followFile", options, ["root", "dotfiles", "contentType", "idleMs", "tailBytes"]);
  const { answerWithGrowingFile } = await loadFollow();
  return answerWithGrowingFile(ctx, path, options);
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
  return dirHandler(root, options);
}

/** `serveDir`, with two seams: HTML for the top of listings, and the file system. */
export function dirHandler(
  root: string | URL,
  options: ServeDirOptions,
  listingHeader?: string,
  source?: FileSource,
): Handler {
  const settings = dirSettings(root, options);
  const load = lazy(async () =>
    new (await import("./dir.ts")).Dir(settings, listingHeader, source)
  );
  return routeOnly(
    (ctx) => {
      const dir = load();
      const parts = partsOf(ctx);
      return dir instanceof Promise
        ? dir.then((dir) => dir.answer(ctx, parts))
        : dir.answer(ctx, parts);
    },
    'serveDir is a handler. Give it a route, as in get("/*", serveDir(root))',
  );
}
