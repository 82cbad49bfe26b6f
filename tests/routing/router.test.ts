import assert from "node:assert/strict";
import { test } from "node:test";
import { bodyLimit, HttpError, Router } from "../../mod.ts";
import {
  assertProblem,
  captureConsole,
  onNodeEngine,
  raw,
  rawRequest,
  start,
} from "../support/mod.ts";

const ask = (app, path, init) => app.fetch(new Request(`http://localhost${path}`, init));
const text = async (app, path, init) => (await ask(app, path, init)).text();

test("parameters are decoded once and converted by their constraint", async (t) => {
  const app = new Router()
    .get("/doc/:id", (ctx) => ctx.params)
    .get("/n/:id<int>", (ctx) => ctx.params)
    .get("/u/:id<uuid>", (ctx) => ctx.params)
    .get("/mid/*/end", (ctx) => ctx.params)
    .get("/rest/*", (ctx) => ctx.params)
    .get("/named/*path", (ctx) => ctx.params);
  const server = await start(t, app);
  const uuid = crypto.randomUUID();
  for (
    const [path, params] of [
      ["/doc/x%2Fy", { id: "x/y" }],
      ["/doc/%2541", { id: "%41" }],
      ["/doc/a+b%20%E8%A1%A8", { id: "a+b 表" }],
      ["/n/-42", { id: -42 }],
      [`/u/${uuid}`, { id: uuid }],
      ["/mid/x/end", {}],
      ["/rest", { "*": "" }],
      ["/rest/a//b/", { "*": "a/b" }],
      ["/named/a/b", { path: "a/b" }],
    ]
  ) assert.deepEqual(await (await server.fetch(path)).json(), params, path);
  for (
    const path of [
      "/n/1.5",
      "/n/007",
      "/n/-0",
      "/n/9007199254740993",
      "/u/abc",
      "/mid/end",
      "/DOC/1",
    ]
  ) {
    await assertProblem(server.fetch(path), 404);
  }
});

test("the most specific route wins in any order, with backtracking", async () => {
  const patterns = ["/a/*", "/a/:x", "/a/:n<int>", "/a/7", "/a/:x/c", "/a/b/d", "/*"];
  for (const order of [patterns, patterns.toReversed()]) {
    const app = new Router();
    for (const pattern of order) app.get(pattern, () => pattern);
    const paths = ["/a/7", "/a/8", "/a/z", "/a/b/c", "/a/b/d", "/a/b/e", "/a", "/q"];
    assert.deepEqual(
      await Promise.all(paths.map((path) => text(app, path))),
      ["/a/7", "/a/:n<int>", "/a/:x", "/a/:x/c", "/a/b/d", "/a/*", "/a/*", "/*"],
    );
  }
});

test("a less specific route answers a method that the more specific one lacks", async () => {
  const app = new Router().get("/a", () => "get").post("/:x", () => "post").all("/*", () => "all");
  assert.equal(await text(app, "/a", { method: "POST" }), "post");
  assert.equal(await text(app, "/a", { method: "PUT" }), "all");
});

test("every form of a path has one reading on the wire", async (t) => {
  const server = await start(t, new Router().get("/a/café", (ctx) => ctx.path));
  for (
    const target of [
      "/a/caf%C3%A9",
      "/a/café",
      "/a/cafe%CC%81",
      "//a//caf%c3%a9/",
      "/x/../a/./café",
      "/x/%2e%2E/%61/café",
      "/a\\café",
      "/a/café#f",
      "/a//../café",
      "/../a/café?x=/y",
    ]
  ) {
    // The parser of node:http refuses raw bytes that are not ASCII.
    const sent = onNodeEngine ? target.replace("é", "%C3%A9") : target;
    assert.equal((await rawRequest(server, `GET ${sent}`)).text(), "/a/café", target);
  }
  for (const target of ["/%zz", "/a/%", "/a/%C3", "/%ff"]) {
    await assertProblem(rawRequest(server, `GET ${target}`), 400, /malformed %-escape/);
  }
});

test("a bad pattern throws at registration and says what to write", () => {
  const add = (pattern) => () => new Router().get(pattern, () => "");
  assert.throws(
    add("/users/{id}"),
    /Cannot add route "\/users\/\{id\}": write parameters as ":id"/,
  );
  assert.throws(add("/users/[id]"), /write parameters as ":id"/);
  assert.throws(add("users"), /start the pattern with "\/"/);
  assert.throws(add("/:id?"), /cannot be optional/);
  assert.throws(add("/:id<float>"), /Use <int> or <uuid>/);
  assert.throws(add("/:name.json"), /whole segment/);
  assert.throws(add("/*.js"), /whole segment/);
  assert.throws(add("/*rest/x"), /put it last/);
  assert.throws(add("/:a/:a"), /twice/);
  assert.throws(add("/a?b=1"), /no query/);
  assert.throws(() => new Router().get("/a"), /pass a function/);
  assert.throws(() => new Router().use(new Router()), /mount\(\)/);
});

test("a duplicate route throws and adds nothing, across mounts too", async () => {
  const child = new Router();
  const app = new Router().get("/a/:id", () => "first").mount("/a", child);
  assert.throws(
    () => app.on(["POST", "GET"], "/a/:other", () => ""),
    /already takes the same requests/,
  );
  assert.throws(() => child.get("/:x", () => ""), /GET "\/a\/:id"/);
  assert.throws(() => child.mount("/loop", app), /inside itself/);
  assert.deepEqual(app.routes, [{ method: "GET", pattern: "/a/:id" }]);
  assert.deepEqual(child.routes, []);
  assert.equal(await text(app, "/a/1"), "first");
});

test("404, 405, HEAD and OPTIONS are answered unless routed", async (t) => {
  const app = new Router()
    .get("/a", () => "héllo").post("/a", () => "")
    .get("/own", () => "").on(["head", "OPTIONS"], "/own", (ctx) => ctx.status(202));
  const server = await start(t, app);
  await assertProblem(server.fetch("/b"), 404, /"\/b"/);
  const refused = await server.fetch("/a", { method: "PUT" });
  assert.equal(refused.headers.get("allow"), "GET, HEAD, OPTIONS, POST");
  await assertProblem(refused, 405);
  const options = await server.fetch("/a", { method: "OPTIONS" });
  assert.deepEqual([options.status, options.headers.get("allow")], [
    204,
    "GET, HEAD, OPTIONS, POST",
  ]);
  const head = await rawRequest(server, "HEAD /a");
  assert.deepEqual([head.status, head.headers.get("content-length"), head.body.length], [
    200,
    "6",
    0,
  ]);
  assert.equal((await ask(app, "/a", { method: "HEAD" })).body, null);
  for (const method of ["HEAD", "OPTIONS"]) {
    assert.equal((await server.fetch("/own", { method })).status, 202);
  }
});

test("plain values become responses", async (t) => {
  const values = {
    string: [() => "a", 200, "text/plain", "a"],
    nothing: [() => undefined, 204, undefined, ""],
    null: [() => null, 200, "application/json", "null"],
    zero: [() => 0, 200, "application/json", "0"],
    object: [() => Promise.resolve({ a: [1] }), 200, "application/json", '{"a":[1]}'],
    date: [() => new Date(0), 200, "application/json", '"1970-01-01T00:00:00.000Z"'],
    bytes: [() => new Uint8Array([0, 104, 105]).subarray(1), 200, "application/octet-stream", "hi"],
    buffer: [() => new Uint8Array([104]).buffer, 200, "application/octet-stream", "h"],
    blob: [() => new Blob(["a,b"], { type: "image/x-a" }), 200, "image/x-a", "a,b"],
    stream: [
      () => ReadableStream.from(["a", new Uint8Array([98])]),
      200,
      "application/octet-stream",
      "ab",
    ],
  };
  const server = await start(t, new Router().get("/:name", (ctx) => values[ctx.params.name][0]()));
  for (const [name, [, ...expected]] of Object.entries(values)) {
    const response = await server.fetch(`/${name}`);
    assert.deepEqual(
      [response.status, response.headers.get("content-type")?.split(";")[0], await response.text()],
      expected,
      name,
    );
  }
});

test("an HttpError is a problem document, and any other error a logged 500 that reveals nothing", async (t) => {
  const logged = captureConsole(t);
  const used = new Response("once");
  await used.text();
  const faults = [
    () => JSON.parse("secret"),
    () => Promise.reject("secret"),
    () => ({ secret: 1n }),
    () => Response.error(),
    () => used,
  ];
  const app = new Router()
    .get("/known", (ctx) => {
      ctx.setHeader("content-type", "text/csv");
      throw new HttpError(409, "Taken", { headers: { "x-a": "1" }, extensions: { id: 7 } });
    })
    .get("/fault/:n<int>", (ctx) => faults[ctx.params.n]());
  const server = await start(t, app);
  const known = await server.fetch("/known");
  assert.equal(known.headers.get("x-a"), "1");
  assert.deepEqual(await assertProblem(known, 409), {
    type: "about:blank",
    title: "Conflict",
    status: 409,
    detail: "Taken",
    id: 7,
  });
  for (const n of faults.keys()) {
    await assertProblem(server.fetch(`/fault/${n}`), 500, /^Internal Server Error$/);
  }
  assert.deepEqual(logged.map((call) => call[2]), faults.map(() => "/fault/:n<int>"));
  assert.throws(() => new HttpError(200), RangeError);
});

test("middleware runs in order around every request, wherever it was added", async () => {
  const log = [];
  const note = (name) => async (_ctx, next) => {
    log.push(name);
    log.push(`${name}:${(await next()).status}`);
  };
  const app = new Router().use(note("a")).get("/x", note("own"), () => "x").get("/boom", () => {
    throw new HttpError(418);
  }).use(note("b"));
  assert.equal(await text(app, "/x"), "x");
  assert.deepEqual(log.splice(0), ["a", "b", "own", "own:200", "b:200", "a:200"]);
  for (
    const [path, method, status] of [
      ["/no", "GET", 404],
      ["/x", "PUT", 405],
      ["/x", "OPTIONS", 204],
      ["/boom", "GET", 418],
      ["/%", "GET", 400],
    ]
  ) {
    await ask(app, path, { method });
    assert.deepEqual(log.splice(0), ["a", "b", `b:${status}`, `a:${status}`]);
  }
});

test("a prefix covers whole segments, whichever route matches", async () => {
  const app = new Router()
    .use("/files/private/*", (ctx) => ctx.status(401))
    .get("/files/private/fixed", () => "open")
    .get("/files/*", () => "open");
  for (
    const path of [
      "/files/private",
      "/files/private/fixed",
      "//files/%70rivate/a",
      "/files/private%2Fa",
      "/files/x%2F..%2Fprivate",
      "/files/private%5Ca",
    ]
  ) {
    assert.equal((await ask(app, path)).status, 401, path);
  }
  assert.equal(await text(app, "/files/privateer"), "open");
});

test("calling next() twice is an error", async (t) => {
  const logged = captureConsole(t);
  const app = new Router().use(async (_ctx, next) => await next() && next()).get("/", () => "");
  await assertProblem(ask(app, "/"), 500);
  assert.match(logged[0].at(-1).message, /twice/);
});

test("a child's notFound and onError serve its prefix, and the parent's the rest", async () => {
  const boom = () => {
    throw new Error("boom");
  };
  const child = new Router().get("/boom", boom).notFound(() => "child miss").onError(() =>
    "child error"
  );
  const app = new Router().mount("/api", child).get("/boom", boom).get("/api/parents", boom)
    .notFound(() => "parent miss").onError((error) => `parent ${error.message}`);
  const see = async (path) => {
    const response = await ask(app, path);
    return `${response.status} ${await response.text()}`;
  };
  assert.deepEqual(
    await Promise.all(["/api/x", "/api/boom", "/apix", "/boom", "/api/parents"].map(see)),
    ["404 child miss", "500 child error", "404 parent miss", "500 parent boom", "500 parent boom"],
  );
});

test("an onError that declines or throws passes the error up", async () => {
  const child = new Router().get(
    "/:what",
    (ctx) => Promise.reject(new HttpError(400, ctx.params.what)),
  )
    .onError((error) => error.message === "swap" ? Promise.reject(new HttpError(409)) : undefined);
  const app = new Router().mount("/", child);
  await assertProblem(ask(app, "/plain"), 400, /plain/);
  await assertProblem(ask(app, "/swap"), 409);
});

test("a child mounted at / guards its own routes once, and not its parent's", async () => {
  let runs = 0;
  const child = new Router().get("/closed", () => "secret").use((ctx, next) => {
    runs++;
    return ctx.header("x-key") ? next() : ctx.status(401);
  });
  const app = new Router().get("/open", () => "open").mount("/", child);
  assert.equal(await text(app, "/open"), "open");
  assert.equal(runs, 0);
  assert.equal((await ask(app, "/closed")).status, 401);
  assert.equal(await text(app, "/closed", { headers: { "x-key": "1" } }), "secret");
  assert.equal(runs, 2);
});

test("routes and middleware can be added while serving, to a mounted child too", async (t) => {
  const child = new Router();
  const server = await start(
    t,
    new Router().mount("/users/:user<int>", new Router().mount("/x", child)),
  );
  await assertProblem(server.fetch("/users/1/x/2"), 404);
  child.get("/:post", (ctx) => ctx.params);
  assert.deepEqual(await (await server.fetch("/users/1/x/2")).json(), { user: 1, post: "2" });
  child.use(() => "late");
  assert.equal(await (await server.fetch("/users/1/x/2")).text(), "late");
});

test("a mounted function sees the URL without the prefix", async (t) => {
  const echo = async (request) =>
    new Response(`${request.method} ${request.url} ${await request.text()}`);
  const server = await start(t, new Router().mount("/old", echo));
  const see = async (path, init) =>
    (await (await server.fetch(path, init)).text()).replace(server.url, "");
  assert.equal(await see("/old"), "GET / ");
  assert.equal(
    await see("/old//a%2Fb/c%20d/?q=1", { method: "POST", body: "b" }),
    "POST /a%2Fb/c%20d/?q=1 b",
  );
});

test("a virtual host has its own routes and misses, under the parent's middleware", async (t) => {
  const app = new Router()
    .use((ctx, next) => (ctx.setHeader("x-parent", "1"), next()))
    .get("/", () => "main").get("/only-main", () => "main")
    .host("Docs.Example", new Router().get("/", () => "docs"))
    .host("*.shop.example", new Router().get("/", (ctx) => ctx.url.hostname));
  const server = await start(t, app);
  const docs = await rawRequest(server, "GET /", { host: "docs.example.:81" });
  assert.deepEqual([docs.text(), docs.headers.get("x-parent")], ["docs", "1"]);
  assert.equal(
    (await rawRequest(server, "GET /", { host: "a.shop.example" })).text(),
    "a.shop.example",
  );
  assert.equal((await rawRequest(server, "GET /")).text(), "main");
  await assertProblem(rawRequest(server, "GET /only-main", { host: "docs.example" }), 404);
  assert.equal((await raw(server, "GET / HTTP/1.0\r\n\r\n")).text(), "main");
});

test("an unsafe request from another origin is refused", async (t) => {
  let runs = 0;
  const server = await start(t, new Router().all("/", () => String(++runs)));
  const status = async (method, headers) =>
    (await rawRequest(server, `${method} /`, { host: "localhost:81", ...headers }, "")).status;
  for (const method of ["POST", "PUT", "PATCH", "DELETE"]) {
    for (
      const headers of [{ "sec-fetch-site": "cross-site" }, { "sec-fetch-site": "same-site" }, {
        origin: "http://localhost:82",
      }, { origin: "null" }]
    ) {
      assert.equal(await status(method, headers), 403);
    }
  }
  assert.equal(runs, 0);
  for (
    const headers of [{}, { "sec-fetch-site": "none" }, {
      "sec-fetch-site": "same-origin",
      "origin": "https://proxy.example",
    }, { origin: "http://localhost:81" }]
  ) {
    assert.equal(await status("POST", headers), 200);
  }
  assert.equal(await status("GET", { "sec-fetch-site": "cross-site" }), 200);
});

test("an escaped slash cannot get past a route's, a child's or a prefix's guard", async () => {
  const deny = (ctx) => ctx.status(401);
  const echo = (ctx) => ctx.params.name;
  const app = new Router()
    .get("/a/private/*name", deny, echo).get("/a/*name", echo)
    .mount("/b/private", new Router().use(deny)).get("/b/:name", echo)
    .use("/c/:lang/private", deny).get("/c/:lang/*name", echo)
    .get("/d/:name", echo).get("/d/:name/edit", echo)
    .get("/*", (_ctx, next) => next(), () => "page");
  for (
    const [path, status] of [["/a/private%2Fx", 400], ["/a/y%5C..%5Cprivate/x", 400], [
      "/b/private%2Fx",
      400,
    ], ["/c/e%2Fn/private%2Fx", 401]]
  ) {
    assert.equal((await ask(app, path)).status, status, path);
  }
  for (const path of ["/a/x%2Fy", "/b/x%2Fy", "/d/x%2Fy", "/d/x%2Fedit"]) {
    assert.equal(await text(app, path), decodeURIComponent(path.slice(3)));
  }
  assert.equal((await ask(app, `/a${"/x%2Fy".repeat(8)}`)).status, 200);
  await assertProblem(ask(app, `/a${"/x%2Fy".repeat(9)}`), 400, /more than 8/);
});

test("prefix middleware sees its own parameters, and the route its own", async () => {
  const seen = [];
  const app = new Router()
    .use("/users/:id<int>", async (ctx, next) => {
      seen.push(ctx.params.id);
      await next();
      seen.push(ctx.params.id);
    })
    .get("/users/:user/posts/:id", (ctx) => ctx.params);
  assert.equal(await text(app, "/users/9/posts/7"), '{"user":"9","id":"7"}');
  assert.deepEqual(seen, [9, 9]);
  assert.throws(
    () => new Router().mount("/:id", new Router().get("/:id", () => "")),
    /names "id" twice/,
  );
});

test("a colon inside a segment is refused, unless it is escaped", async () => {
  assert.throws(() => new Router().get("/@:user", () => ""), /"%3A"/);
  assert.equal(
    await text(new Router().get("/things%3Abatch", () => "batch"), "/things:batch"),
    "batch",
  );
});

test("a mounted function gets a body that middleware has read, within a limit that it set", async (t) => {
  const echo = async (request) => new Response(await request.text());
  const app = new Router().use("/read", async (ctx, next) => await ctx.readText() && next()).use(
    "/small",
    bodyLimit(3),
  );
  const server = await start(t, app.mount("/", echo));
  assert.equal(
    await (await server.fetch("/read", { method: "POST", body: "body" })).text(),
    "body",
  );
  await assertProblem(server.fetch("/small", { method: "POST", body: "body" }), 413);
  await assertProblem(rawRequest(server, "TRACE /"), 501, /TRACE/);
});

test("a web view's own scheme is its own origin", async () => {
  const post = (origin) =>
    new Router().post("/", () => "").fetch(
      new Request("app://local/", { method: "POST", headers: { origin } }),
    );
  assert.deepEqual([(await post("app://local")).status, (await post("app://other")).status], [
    200,
    403,
  ]);
});
