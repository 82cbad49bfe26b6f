// The routes of porch.ts, on any runtime. The variant is the engine.
import process from "node:process";
import { Router, serve, serveDir } from "../../mod.ts";

const [port, folder, engine] = process.argv.slice(2);
const app = new Router()
  .get("/text", () => "Hello, world")
  .get(
    "/api/users/:id/posts/:post",
    (ctx) => ({ id: ctx.params.id, post: ctx.params.post, sort: ctx.query("sort") }),
  )
  .post("/echo", (ctx) => ctx.readJson())
  .get("/files/*", serveDir(folder));
await serve(app, { port: Number(port), engine: engine === "node" ? engine : undefined });
