// Checked by `npm run check`, never run. Each @ts-expect-error fails the check if its line compiles.
import { auth, type ParamsOf, Sessions, type Untyped, type User } from "@porch/porch";
import {
  type Context,
  type Handler,
  type Middleware,
  Router,
  serve,
  serveDir,
  type StandardSchema,
  WebSocketHub,
} from "../../mod.ts";

interface State {
  count: number;
}

declare const schema: StandardSchema<{ title: string }>;
declare const anyMiddleware: Middleware;
declare const anyHandler: Handler;
declare function annotated(ctx: Context): string;
const chat = new WebSocketHub({ onMessage: (_client, data) => chat.broadcast(data) });

const app = new Router<State>()
  .use(anyMiddleware, (ctx, next) => {
    ctx.state.count satisfies number;
    // @ts-expect-error State has no such field.
    ctx.state.other;
    return next();
  })
  .get(
    "/a/:n<int>/:u<uuid>/:s/*/b/*rest",
    anyMiddleware,
    (ctx, next) => ctx.params.n.toFixed() && next(),
    (ctx) => {
      ctx.params satisfies { n: number; u: string; s: string; rest: string };
      // @ts-expect-error The pattern has no such parameter.
      ctx.params.other;
      // @ts-expect-error A wildcard inside a pattern is not captured.
      ctx.params["*"];
    },
  )
  .post("/b/*", async (ctx) => {
    ctx.params["*"] satisfies string;
    ctx.query("page", "int") satisfies number | undefined;
    ctx.query("all", "boolean") satisfies boolean | undefined;
    // @ts-expect-error The schema's output has no such field.
    (await ctx.readJson(schema)).other;
  })
  .put("/c/:id<int>", anyHandler)
  .patch("/d", annotated)
  .get("/chat", chat.upgrade)
  .get("/*", serveDir("public"))
  .mount("/other", new Router<{ name: string }>())
  .mount("/plain", () => new Response());

// @ts-expect-error A route needs a handler.
app.get("/e");
await serve(app);

const members = new Router<Untyped, User, ParamsOf<"/teams/:team<int>">>().get("/:name", (ctx) => {
  ctx.params.team satisfies number;
  ctx.params.name satisfies string;
  // @ts-expect-error Neither the prefix nor the pattern has it.
  ctx.params.other;
});
app.mount("/teams/:team<int>", members);

const sessions = new Sessions<{ id: number }>({ userId: (user) => user.id });
(await sessions.verify("token"))?.id satisfies number | undefined;
// @ts-expect-error The user needs an id.
await sessions.create({ name: "ada" });
new Router().use(auth(sessions));

app.fetch satisfies (request: Request, info: { remoteAddr: unknown }) => Promise<Response>;
await app.fetch("/d", { method: "PATCH" });
