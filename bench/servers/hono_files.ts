// Hono 4, the last with its adapters in the package. Its Deno adapter has no ranges; its Node one does.
import { Hono } from "hono4";
import { folder, isBun, listen, variant } from "./listen.ts";

const { serveStatic } = variant === "node"
  ? await import("@hono/node-server/serve-static")
  : isBun
  ? await import("hono4/bun")
  : await import("hono4/deno");
const files = serveStatic({
  root: folder,
  rewriteRequestPath: (path: string) => path.slice("/files".length),
});
listen(new Hono().get("/files/*", files).fetch);
