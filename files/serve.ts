// The public functions. Each checks its options, and the code behind it loads on its first request.
import { partsOf } from "../context.ts";
import type { Context } from "../context/types.ts";
import { checkOptions } from "../http/options.ts";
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
