import { realpathSync, statSync } from "node:fs";
import { basename, isAbsolute, relative, sep } from "node:path";
import { dirHandler } from "../files/serve.ts";
import { cors } from "../middleware/cors.ts";
import { logger } from "../middleware/logger.ts";
import { Router } from "../router.ts";
import { saveUpload } from "../uploads/save.ts";
import { DROP_ZONE } from "./drop_zone.ts";
import type { Flags } from "./flags.ts";
import { passwordGuard } from "./password.ts";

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

/** The router that the flags describe. */
export function makeApp(root: string, flags: Flags, password: string | undefined): Router {
  const { spa, listing, upload } = flags;
  const app = new Router();
  if (!flags.quiet) app.use(logger());
  // For reading only: with --upload, any site that the user visits could otherwise write here.
  if (flags.cors) app.use(cors({ methods: ["GET", "HEAD"] }));
  if (password !== undefined) app.use(passwordGuard(password));
  const options = { spa, listing: listing ?? upload, exclude: secretPaths(root, flags) };
  app.get("/*", dirHandler(root, options, upload && DROP_ZONE));
  if (upload) {
    app.put("/*", async (ctx) => {
      // "PUT /photos/" names a folder, and the router's reading has dropped that slash.
      const path = ctx.params["*"] + (ctx.url.pathname.endsWith("/") ? "/" : "");
      const keepBoth = flags["keep-both"] ?? ctx.query("keep-both") !== undefined;
      const { path: saved, size } = await saveUpload(ctx, path, { root, keepBoth });
      return ctx.json(keepBoth ? { size, name: basename(saved) } : { size }, 201);
    });
  }
  return app;
}
