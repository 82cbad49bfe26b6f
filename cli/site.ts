// A folder as a web site, which is what the command serves without --share: pages run, and an
// index.html stands for its folder.

import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import type { Context } from "../context/types.ts";
import { lookUp } from "../files/cache.ts";
import { splitNames } from "../files/names.ts";
import { Root } from "../files/root.ts";
import { serveDir } from "../files/serve.ts";
import { HttpError, quote } from "../http/errors.ts";
import { Router } from "../router.ts";
import type { Middleware } from "../routing/types.ts";
import { saveUpload } from "../uploads/save.ts";
import type { Flags } from "./flags.ts";

export const LISTING_HINT = "Start porch with --listing or --share to see its files";

export function hasIndex(root: string, path: string): boolean {
  return existsSync(join(root, path, "index.html"));
}

/** Whether a request is for a folder that clients may know of, and that has no index.html. */
async function wantsBareFolder(ctx: Context, root: Root): Promise<boolean> {
  const names = splitNames(ctx.params["*"] ?? "");
  return names !== undefined && await lookUp(root, names) === "folder" &&
    !hasIndex(root.path, names.join("/"));
}

export function plainSite(folder: string, { spa }: Flags, exclude: string[]): Router {
  const root = new Root(folder, {});
  return new Router().get("/*", serveDir(folder, { spa, exclude })).notFound(async (ctx) => {
    const why = await wantsBareFolder(ctx, root)
      ? `this folder has no index.html. ${LISTING_HINT}`
      : "there is no such file";
    throw new HttpError(404, `Cannot find ${quote(ctx.path)}: ${why}`);
  });
}

/** Unlike a share's PUT, this answers 409 for a taken name, and gives `name` only if it may differ. */
async function put(ctx: Context, root: string, flags: Flags): Promise<Response> {
  // "PUT /photos/" names a folder, and the router's reading has dropped that slash.
  const path = ctx.params["*"] + (ctx.url.pathname.endsWith("/") ? "/" : "");
  const keepBoth = flags["keep-both"] ?? ctx.query("keep-both") !== undefined;
  const { path: saved, size } = await saveUpload(ctx, path, { root, keepBoth });
  return ctx.json(keepBoth ? { size, name: basename(saved) } : { size }, 201);
}

/**
 * Goes before a share at the same path. It answers for the site's files, and passes on only what the
 * share's page needs. `signIn` guards uploads, if nothing has guarded the request yet.
 */
export function siteBeforeShare(
  folder: string,
  flags: Flags,
  exclude: string[],
  signIn: Middleware = (_ctx, next) => next(),
): Middleware {
  const root = new Root(folder, {});
  const files = serveDir(folder, { spa: flags.spa, exclude });
  const methods = ["GET", "HEAD", "POST", ...flags.upload ? ["PUT", "MKCOL"] : []];
  return async (ctx, next) => {
    const { method, path } = ctx;
    if (path.startsWith("/.porch/") && !ctx.params["*"]) return next();
    if (!methods.includes(method)) {
      const flag = method === "PUT" ? "--upload" : "--share";
      throw new HttpError(
        405,
        `Cannot ${method} ${quote(path)}: porch was started without ${flag}`,
        {
          headers: { allow: methods.join(", ") },
        },
      );
    }
    if (method === "PUT") return signIn(ctx, () => put(ctx, folder, flags));
    const isForShare = method === "POST" || method === "MKCOL" ||
      (flags["public-read"] && ctx.query("sign-in") !== undefined) ||
      await wantsBareFolder(ctx, root);
    return isForShare ? next() : files(ctx);
  };
}
