import { realpathSync } from "node:fs";
import { isAbsolute, relative, sep } from "node:path";
import { dirHandler } from "../files/serve.ts";
import { cors } from "../middleware/cors.ts";
import { logger } from "../middleware/logger.ts";
import { Router } from "../router.ts";
import { saveUpload } from "../uploads/save_upload.ts";
import { DROP_ZONE } from "./drop_zone.ts";
import type { Flags } from "./flags.ts";

/** `porch --cert cert.pem --key key.pem` must not hand out the key that lies beside the site. */
function secretPaths(root: string, { key }: Flags): string[] {
  if (key === undefined) return [];
  return [relative(root, key), relative(realpathSync(root), realpathSync(key))]
    .filter((path) => !isAbsolute(path) && path.split(sep)[0] !== "..")
    .map((path) => path.split(sep).join("/"));
}

/** The router that the flags describe. */
export function makeApp(root: string, flags: Flags): Router {
  const { spa, listing, upload } = flags;
  const app = new Router();
  if (!flags.quiet) app.use(logger());
  // For reading only: with --upload, any site that the user visits could otherwise write here.
  if (flags.cors) app.use(cors({ methods: ["GET", "HEAD"] }));
  const options = { spa, listing: listing ?? upload, exclude: secretPaths(root, flags) };
  app.get("/*", dirHandler(root, options, upload && DROP_ZONE));
  if (upload) {
    app.put("/*", async (ctx) => {
      // "PUT /photos/" names a folder, and the router's reading has dropped that slash.
      const path = ctx.params["*"] + (ctx.url.pathname.endsWith("/") ? "/" : "");
      const { size } = await saveUpload(ctx, path, { root });
      return ctx.json({ size }, 201);
    });
  }
  return app;
}
