import { Elysia } from "elysia";
import { fillerRoutes, folder, isBun, listen, port, variant } from "./listen.ts";

const app = new Elysia();
if (variant === "files") {
  const { staticPlugin } = await import("@elysiajs/static");
  app.use(await staticPlugin({ assets: folder, prefix: "/files" }));
}
for (const pattern of fillerRoutes(97)) app.get(pattern, () => "");
app
  .get("/text", () => "Hello, world")
  .get(
    "/api/users/:id/posts/:post",
    ({ params, query }) => ({ id: params.id, post: params.post, sort: query.sort }),
  )
  .post("/echo", ({ body }) => body);
// Its own `listen` hands the routes to Bun's native router.
if (isBun) app.listen({ hostname: "127.0.0.1", port: Number(port) });
else listen(app.fetch);
