import { realpathSync, statSync } from "node:fs";
import { basename, isAbsolute, relative, sep } from "node:path";
import { serveFile } from "../files/serve.ts";
import { HttpError, quote } from "../http/errors.ts";
import { cors } from "../middleware/cors.ts";
import { logger } from "../middleware/logger.ts";
import { Router } from "../router.ts";
import type { Middleware } from "../routing/types.ts";
import { fileShare } from "../share/file_share.ts";
import type { SharePermission } from "../share/listing_types.ts";
import type { Flags } from "./flags.ts";
import { passwordGuard } from "./password.ts";
import { hasIndex, plainSite, siteBeforeShare } from "./site.ts";

/** What the command serves. `path` is absolute. */
export interface Served {
  path: string;
  isFile: boolean;
}

/** A key or a password file that lies beside the site must not be handed out. */
function secretPaths(root: string, flags: Flags): string[] {
  // A pipe, as the shell's <(…) gives, has no real path.
  const files = [flags.key, flags["password-file"]]
    .filter((path): path is string => path !== undefined && statSync(path).isFile());
  return files
    .flatMap((path) => [relative(root, path), relative(realpathSync(root), realpathSync(path))])
    .filter((path) => !isAbsolute(path) && path.split(sep)[0] !== "..")
    .map((path) => path.split(sep).join("/"));
}

/** The root leads to the file's own name, so that a download is saved under that. */
function singleFile(path: string, flags: Flags): Router {
  const name = basename(path);
  if (secretPaths(path, flags).length > 0) {
    throw new Error(`Cannot serve ${JSON.stringify(name)}: it is the key or the password file`);
  }
  // A route's pattern would read ":" and "*" in the name.
  return new Router().get("/*", (ctx) => {
    const wanted = ctx.params["*"];
    if (wanted === "") return ctx.redirect(`/${encodeURIComponent(name)}`, 302);
    if (wanted.normalize() === name.normalize()) return serveFile(ctx, path);
    throw new HttpError(404, `Cannot find ${quote(ctx.path)}: this server has one file`);
  });
}

/** `signIn` is the password's guard, if reading needs no password. */
function folder(root: string, flags: Flags, signIn: Middleware | undefined): Router {
  const secrets = secretPaths(root, flags);
  if (!flags.share && !flags.listing) return plainSite(root, flags, secrets);
  const hidden = new Set(secrets.map((path) => `/${path.normalize()}`));
  const changes = (["upload", "manage"] as const).filter((permission) => flags[permission]);
  const share = fileShare(root, {
    signIn,
    keepBoth: flags["keep-both"],
    allow(ctx, path): SharePermission[] {
      if (hidden.has(path)) return [];
      const mayChange = signIn && !ctx.user ? [] : changes;
      // In a site, an index.html keeps its folder's names from a search and a zip as well.
      if (!flags.share && hasIndex(root, path)) return mayChange;
      return ["read", ...mayChange];
    },
  });
  return flags.share
    ? share
    : new Router().use(siteBeforeShare(root, flags, secrets, signIn)).mount("/", share);
}

/** The router that the flags describe. */
export function makeApp({ path, isFile }: Served, flags: Flags, password?: string): Router {
  const app = new Router();
  if (!flags.quiet) app.use(logger());
  // For reading only: with --upload, any site that the user visits could otherwise write here.
  if (flags.cors) app.use(cors({ methods: ["GET", "HEAD"] }));
  const guard = password === undefined ? undefined : passwordGuard(password);
  if (guard && !flags["public-read"]) app.use(guard);
  const signIn = flags["public-read"] && guard;
  return app.mount("/", isFile ? singleFile(path, flags) : folder(path, flags, signIn));
}
