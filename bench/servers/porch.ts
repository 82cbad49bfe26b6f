import { Router, serve, serveDir } from "../../mod.ts";
import { fillerRoutes, folder, port, variant } from "./listen.ts";

const app = new Router();
for (let n = 0; n < 5; n++) {
  if (variant === "middleware") app.use((_ctx, next) => next());
  if (variant === "async-middleware") app.use(async (_ctx, next) => await next());
}
for (const pattern of fillerRoutes(variant === "many-routes" ? 9996 : 96)) {
  app.get(pattern, () => "");
}
app
  .get("/text", () => "Hello, world")
  .get(
    "/api/users/:id/posts/:post",
    (ctx) => ({ id: ctx.params.id, post: ctx.params.post, sort: ctx.query("sort") }),
  )
  .post("/echo", (ctx) => ctx.readJson())
  .get("/files/*", serveDir(folder));
await serve(app, { port: Number(port) });
