import { partsOf } from "../context.ts";
import type { Context } from "../context/types.ts";
import { Dir, type ServeDirOptions } from "./dir.ts";
import { type FileOptions, locate } from "./locate.ts";
import { DEFAULT_CACHE_CONTROL, sendFile } from "./send.ts";
import { attachment } from "../http/disposition.ts";
import { checkOptions } from "../http/options.ts";
import { routeOnly } from "../routing/route_only.ts";
import type { Handler } from "../routing/types.ts";
import { builtins } from "../runtime/builtins.ts";
import { Root } from "./root.ts";
import type { FileSource, Soon } from "./source.ts";

/** Options of {@linkcode serveFile}. */
export interface ServeFileOptions extends FileOptions {
  /** Has the browser save the file: under its own name, or under the one given. */
  download?: boolean | string;
  /** For an error page, such as 404. The file is then sent whole, whatever the request's conditions. */
  status?: number;
  /** Default: "no-cache". */
  cacheControl?: string;
  /** For a generated download: deletes the file once the response has ended, however it ended. */
  temporary?: boolean;
}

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
  const { contentType, download, status, cacheControl = DEFAULT_CACHE_CONTROL } = options;
  const file = await locate(path, options);
  const parts = partsOf(ctx);
  const send = (onEnd?: () => void): Soon<Response> => {
    let headers: Record<string, string> | undefined;
    if (contentType) headers = { "content-type": contentType };
    if (download) {
      const name = download === true ? builtins.path.basename(file.path) : download;
      headers = { ...headers, "content-disposition": attachment(name) };
    }
    return sendFile(parts, file, {
      cacheControl,
      headers,
      status: status === 200 ? undefined : status,
      onEnd,
    });
  };
  if (!options.temporary) return send();
  const { sendTemporary } = await import("./temporary.ts");
  return sendTemporary(parts.connection, file, send);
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

/** `serveDir`, with two seams: HTML for the end of listings, and the file system. */
export function dirHandler(
  root: string | URL,
  options: ServeDirOptions,
  listingFooter?: string,
  source?: FileSource,
): Handler {
  const { dotfiles, followLinks } = options;
  const dir = new Dir(new Root(root, { dotfiles, followLinks, source }), options, listingFooter);
  return routeOnly(
    (ctx) => dir.answer(ctx, partsOf(ctx)),
    'serveDir is a handler. Give it a route, as in get("/*", serveDir(root))',
  );
}
