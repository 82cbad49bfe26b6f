// Hono's Node adapter with its defaults, which replace the global Request and Response.
import process from "node:process";
import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { Hono } from "hono4";

const [port, root] = process.argv.slice(2);
const app = new Hono()
  .get("/text", (c) => c.text("Hello, world"))
  .get(
    "/api/users/:id/posts/:post",
    (c) => c.json({ id: c.req.param("id"), post: c.req.param("post"), sort: c.req.query("sort") }),
  )
  .post("/echo", async (c) => c.json(await c.req.json()))
  .get(
    "/files/*",
    serveStatic({ root, rewriteRequestPath: (path) => path.slice("/files".length) }),
  );
serve({ fetch: app.fetch, hostname: "127.0.0.1", port: Number(port) });
