import { Hono } from "hono";
import { fillerRoutes, listen } from "./listen.ts";

const app = new Hono();
for (const pattern of fillerRoutes(97)) app.get(pattern, (c) => c.text(""));
app
  .get("/text", (c) => c.text("Hello, world"))
  .get(
    "/api/users/:id/posts/:post",
    (c) => c.json({ id: c.req.param("id"), post: c.req.param("post"), sort: c.req.query("sort") }),
  )
  .post("/echo", async (c) => c.json(await c.req.json()));
listen(app.fetch);
