import { Hono } from "hono4";
import { folder, isBun, listen } from "./listen.ts";

const { serveStatic } = isBun ? await import("hono4/bun") : await import("hono4/deno");
const files = serveStatic({
  root: `${folder}/share`,
  rewriteRequestPath: (path: string) => path.replace(/^\/files/, ""),
});
listen(new Hono().get("/ping", (ctx) => ctx.text("pong")).get("/files/*", files).fetch);
