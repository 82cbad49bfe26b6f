import assert from "node:assert/strict";
import { test } from "node:test";
import {
  type Context,
  controller,
  type ControllerDecorator,
  controllers,
  type CookieOptions,
  type Cookies,
  discoverControllers,
  type ErrorHandler,
  type FetchHandler,
  type Handler,
  HttpError,
  type HttpErrorOptions,
  type Middleware,
  type Next,
  type ParamsOf,
  route,
  type RouteChain,
  type RouteDecorator,
  type RouteInfo,
  Router,
  type SchemaResult,
  type StandardSchema,
  type Untyped,
} from "@porch/porch";
import * as plugin from "./plugins/hello.ts";
import { start } from "./support.ts";

test("0.1.0: routes, middleware and mounts", async () => {
  type State = { step: number };
  const count: Middleware<State> = async (ctx, next: Next) => {
    ctx.state.step = 1;
    (await next()).headers.set("x-step", String(ctx.state.step));
  };
  const user: Handler<State, ParamsOf<"/users/:id<int>">> = (ctx) => ({ next: ctx.params.id + 1 });
  const chain: RouteChain<State, "/users/:id<int>"> = [
    (ctx, next) => (ctx.state.step++, next()),
    user,
  ];
  const plain: FetchHandler = (request) => new Response(new URL(request.url).pathname);
  const method = (ctx: Context) => ctx.method;
  const app = new Router<State>()
    .use(count)
    .use("/closed", (ctx) => ctx.status(403))
    .get("/users/:id<int>", ...chain)
    .get("/rest/*path", (ctx) => ctx.params.path.toUpperCase())
    .post("/m", method).put("/m", method).patch("/m", method).delete("/m", method)
    .on(["REPORT"], "/m", method)
    .all("/nothing", () => {})
    .mount("/teams/:team", new Router().get("/", (ctx: Context<Untyped>) => ctx.params.team))
    .mount("/plain", plain)
    .host("docs.example.com", new Router().get("/", () => "docs"));
  const ask = (path: string, method = "GET") =>
    app.fetch(new Request(new URL(path, "http://localhost"), { method }));

  const found = await ask("/users/7");
  assert.deepEqual([await found.json(), found.headers.get("x-step")], [{ next: 8 }, "2"]);
  for (const name of ["POST", "PUT", "PATCH", "DELETE", "REPORT"]) {
    assert.equal(await (await ask("/m", name)).text(), name);
  }
  const texts = {
    "/rest/a/b": "A/B",
    "/teams/red": "red",
    "/plain/x": "/x",
    "http://docs.example.com/": "docs",
  };
  for (const [path, text] of Object.entries(texts)) {
    assert.equal(await (await ask(path)).text(), text);
  }
  const statuses = { "/m": 405, "/nothing": 204, "/closed/x": 403, "/users/007": 404 };
  for (const [path, status] of Object.entries(statuses)) {
    assert.equal((await ask(path)).status, status, path);
  }
  const routes: readonly RouteInfo[] = app.routes;
  assert.ok(routes.some((each) => each.method === "GET" && each.pattern === "/users/:id<int>"));
  assert.ok(routes.some((each) => each.host === "docs.example.com"));
});

test("0.1.0: errors and misses", async () => {
  const error = new HttpError(
    409,
    "Taken",
    {
      headers: { "x-why": "name" },
      extensions: { field: "name" },
      cause: "inner",
    } satisfies HttpErrorOptions,
  );
  assert.deepEqual([error.status, error.headers, error.extensions, error.cause], [
    409,
    { "x-why": "name" },
    { field: "name" },
    "inner",
  ]);
  const reword: ErrorHandler = (error, ctx) => ({ ours: error instanceof HttpError, at: ctx.path });
  const own = new Router().get("/fail", () => error).onError(reword).notFound(() => "No such page");
  await using site = await start(
    new Router().get("/fail", () => Promise.reject(error)).mount("/own", own),
  );

  const problem = await site.fetch("/fail");
  assert.match(problem.headers.get("content-type")!, /^application\/problem\+json/);
  assert.equal(problem.headers.get("x-why"), "name");
  const { status, detail, field } = JSON.parse(await problem.text());
  assert.deepEqual([problem.status, status, detail, field], [409, 409, "Taken", "name"]);
  assert.deepEqual(await site.json("/own/fail"), { ours: true, at: "/own/fail" });
  assert.deepEqual([await site.status("/own/x"), await site.text("/own/x")], [404, "No such page"]);
});

test("0.1.0: a context reads the request", async () => {
  const validate = (value: unknown): SchemaResult<number> =>
    typeof value === "number"
      ? { value: value * 2 }
      : { issues: [{ message: "No number", path: ["n"] }] };
  const doubled: StandardSchema<number> = { "~standard": { validate } };
  await using site = await start(
    new Router()
      .get(
        "/look",
        (
          ctx,
        ) => [
          ctx.request.method,
          ctx.url.pathname,
          ctx.ip,
          ctx.header("x-a"),
          ctx.signal.aborted,
          ctx.query("t"),
          ctx.queries("t"),
          ctx.query("n", "int"),
          ctx.query("f", "number"),
          ctx.query("on", "boolean"),
        ],
      )
      .post(
        "/body",
        async (ctx) => [await ctx.readJson(), await ctx.readText(), [...await ctx.readBytes()]],
      )
      .post("/checked", async (ctx) => (await ctx.readJson(doubled)).toFixed(1))
      .post("/form", async (ctx) => (await ctx.readForm()).get("name")),
  );
  const post = (body: string | URLSearchParams) => ({ method: "POST", body });

  assert.deepEqual(await site.json("/look?t=a&t=b&n=3&f=1.5&on", { headers: { "x-a": "A" } }), [
    "GET",
    "/look",
    "127.0.0.1",
    "A",
    false,
    "a",
    ["a", "b"],
    3,
    1.5,
    true,
  ]);
  assert.equal(await site.status("/look?n=x"), 400);
  assert.deepEqual(await site.json("/body", post("7")), [7, "7", [55]]);
  assert.equal(await site.status("/body", post("{")), 400);
  assert.equal(await site.text("/checked", post("7")), "14.0");
  const refusal = await site.json("/checked", post("null"));
  assert.deepEqual([refusal.status, refusal.issues[0].message], [422, "No number"]);
  assert.equal(await site.text("/form", post(new URLSearchParams({ name: "Jörg" }))), "Jörg");
  assert.equal(
    await site.status("/body", { ...post("7"), headers: { origin: "https://other.example" } }),
    403,
  );
});

test("0.1.0: a context makes responses and cookies", async () => {
  await using site = await start(
    new Router()
      .use((ctx, next) => (ctx.setHeader("x-always", "yes"), next()))
      .get("/text", (ctx) => ctx.text("a", 201))
      .get("/json", (ctx) => ctx.json("a", { status: 202 }))
      .get("/html", (ctx) => ctx.html("a"))
      .get("/bytes", (ctx) => ctx.bytes(new Uint8Array([97])))
      .get("/away", (ctx) => ctx.redirect("/text", 303))
      .get("/set", (ctx) => {
        const jar: Cookies = ctx.cookies;
        jar.set(
          "b",
          "x y",
          {
            path: "/p",
            domain: "example.com",
            maxAgeMs: 60_000,
            httpOnly: false,
            secure: true,
            sameSite: "None",
            partitioned: true,
          } satisfies CookieOptions,
        );
        jar.set("c", jar.get("a")!, { expires: new Date(0) } satisfies CookieOptions);
      })
      .get("/delete", (ctx) => ctx.cookies.delete("a"))
      .get("/clear", (ctx) => ctx.cookies.clear()),
  );

  for (
    const [path, ...expected] of [
      ["/text", 201, "text/plain", "a"],
      ["/json", 202, "application/json", '"a"'],
      ["/html", 200, "text/html", "a"],
      ["/bytes", 200, "application/octet-stream", "a"],
    ] as const
  ) {
    const reply = await site.fetch(path);
    assert.deepEqual([
      reply.status,
      reply.headers.get("content-type")!.split(";")[0],
      await reply.text(),
    ], expected);
    assert.equal(reply.headers.get("x-always"), "yes");
  }
  const away = await site.fetch("/away", { redirect: "manual" });
  assert.deepEqual([away.status, away.headers.get("location")], [303, "/text"]);

  const cookies = async (path: string) =>
    (await site.fetch(path, { headers: { cookie: "a=1; z=2" } })).headers.getSetCookie().map((
      line,
    ) => line.toLowerCase().split("; ").sort());
  assert.deepEqual(await cookies("/set"), [
    [
      "b=x%20y",
      "domain=example.com",
      "max-age=60",
      "partitioned",
      "path=/p",
      "samesite=none",
      "secure",
    ],
    ["c=1", "expires=thu, 01 jan 1970 00:00:00 gmt", "httponly", "path=/", "samesite=lax"],
  ]);
  assert.deepEqual((await cookies("/delete")).map((parts) => parts.includes("a=")), [true]);
  assert.equal((await cookies("/clear")).length, 2);
});

test("0.1.0: controllers", async () => {
  const devices: ControllerDecorator = controller(
    "/devices",
    (ctx, next) => (ctx.state.by = "class", next()),
  );
  const one: RouteDecorator = route(
    ["GET", "POST"],
    "/:id<int>",
    (ctx, next) => (ctx.state.by += " route", next()),
  );
  @devices
  class Devices {
    @one
    find(ctx: Context) {
      return [ctx.params.id, ctx.state.by];
    }
  }
  await using site = await start(
    new Router()
      .mount("/", controllers(Devices, plugin))
      .mount("/made", controllers(new Devices()))
      .mount("/found", await discoverControllers(new URL("./plugins", import.meta.url))),
  );

  for (const path of ["/devices/3", "/made/devices/3"]) {
    assert.deepEqual(await site.json(path), [3, "class route"]);
  }
  for (const path of ["/hello", "/found/hello"]) {
    assert.equal(await site.text(path), "Hello from a plug-in");
  }
});
