// What a user can build with public imports alone. docs/extending.md shows the same recipes.
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  acceptCrossOrigin,
  auth,
  cors,
  logger,
  openApi,
  originRule,
  Router,
  staticToken,
  wrapMiddleware,
} from "@porch/porch";
import { ask, assertProblem, captureConsole, start, until } from "../support/mod.ts";

const APP = "https://app.test";
const TOKEN = { authorization: "Bearer secret" };
const preflight = (origin) => ({
  method: "OPTIONS",
  headers: { origin, "access-control-request-method": "PUT" },
});

const ownCors = () =>
  originRule((ctx, next) => {
    ctx.setHeader("vary", "Origin");
    if (ctx.header("origin") !== APP) return next();
    ctx.setHeader("access-control-allow-origin", APP);
    if (ctx.method === "OPTIONS") return ctx.status(204);
    ctx.admitOrigin();
    return next();
  });
const wrapped = (inner) => wrapMiddleware(inner, async (ctx, next) => await inner(ctx, next));

for (
  const [name, make] of Object.entries({
    "a cors of one's own": ownCors,
    "a wrapped cors": () => wrapped(cors({ origins: [APP] })),
  })
) {
  test(`${name} answers preflights under auth, and admits only its origin`, async (t) => {
    let others = 0;
    const server = await start(
      t,
      new Router()
        .use(auth(staticToken("secret")), (_ctx, next) => (others++, next()), make())
        .put("/a", () => "saved"),
    );
    const allowed = await server.fetch("/a", preflight(APP));
    assert.equal(allowed.status, 204);
    assert.equal(allowed.headers.get("access-control-allow-origin"), APP);
    assert.ok([401, 403].includes((await server.fetch("/a", preflight("https://x.test"))).status));
    assert.equal(others, 0, "other middleware is skipped for a preflight that auth refused");

    const put = (origin) => server.fetch("/a", { method: "PUT", headers: { origin, ...TOKEN } });
    assert.equal(await (await put(APP)).text(), "saved");
    await assertProblem(put("https://x.test"), 403, /not this server's origin/);
  });
}

test("a wrapped acceptCrossOrigin still runs before a cors that would refuse", async (t) => {
  const app = new Router().use(cors())
    .post("/paid", wrapped(acceptCrossOrigin()), () => "paid")
    .post("/other", () => "changed");
  const server = await start(t, app);
  const init = { method: "POST", headers: { origin: APP, cookie: "sid=1" } };
  assert.equal(await (await server.fetch("/paid", init)).text(), "paid");
  await assertProblem(server.fetch("/other", init), 403, /credentials/);
});

test("an origin check runs only for a write from elsewhere, and cannot refuse late", async (t) => {
  const errors = captureConsole(t);
  const seen = [];
  const rule = (check) => (ctx, next) => (ctx.admitOrigin(check), next());
  const note = rule((before) => void seen.push(before));
  const app = new Router().all("/", note, note, () => "ok")
    .post("/late", rule(() => Promise.resolve()), () => "ok");
  await ask(app, "/", { headers: { origin: APP } });
  await ask(app, "/", { method: "POST" });
  assert.deepEqual(seen, []);
  const write = { method: "POST", headers: { origin: APP } };
  assert.equal((await ask(app, "/", write)).status, 200);
  assert.deepEqual(seen, [false, true]);
  await assertProblem(ask(app, "/late", write), 500);
  assert.match(errors[0].at(-1).message, /refuse by throwing/);
});

test("a conditional auth guards writes alone, and stays in the OpenAPI document", async (t) => {
  const signIn = auth(staticToken("secret"));
  const app = new Router()
    .use(wrapMiddleware(signIn, (ctx, next) => ctx.method === "GET" ? next() : signIn(ctx, next)))
    .on(["GET", "POST"], "/notes", () => "ok");
  const server = await start(t, app);
  assert.equal(await (await server.fetch("/notes")).text(), "ok");
  await assertProblem(server.fetch("/notes", { method: "POST" }), 401);
  assert.equal(
    await (await server.fetch("/notes", { method: "POST", headers: TOKEN })).text(),
    "ok",
  );
  assert.deepEqual(openApi(app).paths["/notes"].post.security, [{ bearer: [] }]);
});

test("the log can name a request's id and its user", async (t) => {
  const lines = [];
  const app = new Router()
    .use(
      logger({ write: (line, _, ctx) => lines.push(`${ctx.state.id} ${ctx.user.name} ${line}`) }),
    )
    .use((ctx, next) => {
      ctx.setHeader("x-request-id", ctx.state.id = crypto.randomUUID());
      return next();
    }, auth(staticToken("secret", { name: "ada" })))
    .get("/", () => "ok");
  const { headers } = await (await start(t, app)).fetch("/", { headers: TOKEN });
  await until(() => lines.length > 0);
  assert.ok(lines[0].startsWith(`${headers.get("x-request-id")} ada GET / 200 `), lines[0]);
});

test("Prometheus metrics count responses as they end, cut ones apart", async (t) => {
  const counts = new Map();
  const app = new Router()
    .use("/api", (ctx, next) => {
      ctx.onEnd(({ status, complete }) => {
        const labels = `route="${ctx.pattern ?? ""}",status="${status}",complete="${complete}"`;
        counts.set(labels, (counts.get(labels) ?? 0) + 1);
      });
      return next();
    })
    .get("/api/users/:id", () => "ok")
    .get("/api/endless", () => new ReadableStream({ start: (out) => out.enqueue("first") }))
    .get("/metrics", () => [...counts].map(([labels, n]) => `responses{${labels}} ${n}`).sort());
  const server = await start(t, app);
  for (const path of ["/api/users/1", "/api/users/2", "/api/x"]) {
    await (await server.fetch(path)).text();
  }
  const leave = new AbortController();
  await (await server.fetch("/api/endless", { signal: leave.signal })).body.getReader().read();
  leave.abort();
  await until(() => [...counts.values()].reduce((sum, n) => sum + n, 0) === 4);
  assert.deepEqual(await (await server.fetch("/metrics")).json(), [
    'responses{route="",status="404",complete="true"} 1',
    'responses{route="/api/endless",status="200",complete="false"} 1',
    'responses{route="/api/users/:id",status="200",complete="true"} 2',
  ]);
});

test("a context has no inner parts that an app's own fields could hit", async () => {
  const app = new Router().post("/", async (ctx) => {
    for (const name of ["body", "reply", "target", "connection", "position"]) {
      assert.equal(name in ctx, false, name);
      ctx[name] = "mine";
    }
    return `${await ctx.readText()} ${ctx.path}`;
  });
  assert.equal(await (await ask(app, "/", { method: "POST", body: "hi" })).text(), "hi /");
});
