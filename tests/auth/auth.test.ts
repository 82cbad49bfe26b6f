import assert from "node:assert/strict";
import { test } from "node:test";
import {
  auth,
  cors,
  Jwt,
  permit,
  proxy,
  Router,
  Sessions,
  staticToken,
  tokenOf,
  WebSocketHub,
} from "../../mod.ts";
import {
  assertProblem,
  captureConsole,
  connectRaw,
  rawRequest,
  ROUNDS,
  seeded,
  sleep,
  start,
  until,
} from "../support/mod.ts";
import { HANDSHAKE, openSocket } from "../support/sockets.ts";

const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });
const whoami = (ctx) => ({ user: ctx.user ?? null, token: tokenOf(ctx) ?? null });
const statusOf = async (server, line, headers) => (await rawRequest(server, line, headers)).status;
/** Takes a token as the JSON of its user's role. */
const byRole = { verify: (token) => ({ role: JSON.parse(token) }) };

test("public patterns are relative to the router that auth is on", async (t) => {
  const child = new Router()
    .use(auth(staticToken("good"), { public: ["/login", "/pub/*"] }))
    .get("/*", () => "child");
  const server = await start(t, new Router().mount("/v2", child).mount("/t/:id", child));
  for (const base of ["/v2", "/t/7"]) {
    const expected = { "/login": 200, "/pub/a": 200, "/public": 401, "/login/a": 401, "": 401 };
    for (const [path, status] of Object.entries(expected)) {
      assert.equal(await statusOf(server, `GET ${base}${path}`), status, base + path);
    }
  }
});

test("auth closes misses, other methods and OPTIONS, but not its parent's routes", async (t) => {
  const child = new Router().use(auth(staticToken("good"))).get("/closed", () => "no");
  const server = await start(t, new Router().get("/open", () => "yes").mount("/", child));
  for (const line of ["GET /closed", "HEAD /closed", "PUT /closed", "OPTIONS /closed", "GET /x"]) {
    assert.equal(await statusOf(server, line), 401, line);
  }
  assert.equal(await statusOf(server, "GET /open"), 200);
  assert.equal(await statusOf(server, "GET /%zz"), 400);
});

test("no form of a path is public unless it stays under the public pattern", async (t) => {
  const app = new Router()
    .use(auth(staticToken("good"), { public: ["/pub/*"] }))
    .get("/*rest", (ctx) => ctx.params.rest);
  const server = await start(t, app);
  for (const path of ["/pub/../a", "/pub/%2e%2e/a", "/pub/..%2fa", "/pub%2fa", "/pub/..%5ca"]) {
    assert.equal(await statusOf(server, `GET ${path}`), 401, path);
  }
  const random = seeded(4);
  const pieces = [
    "/",
    "/",
    "/",
    "pub",
    "/pub/",
    "PUB",
    "%70ub",
    "..",
    ".",
    "%2e",
    "%2f",
    "%5c",
    "a",
  ];
  let opened = 0;
  for (let i = 0; i < 1000 * ROUNDS; i++) {
    const path = Array.from({ length: 1 + random.int(8) }, () => random.pick(pieces)).join("");
    const response = await app.fetch(new Request(`http://localhost/${path}`));
    if (response.status === 401) continue;
    opened++;
    const asFile = [];
    for (const part of (await response.text()).split(/[/\\]/)) {
      if (part === "..") asFile.pop();
      else if (part !== "." && part !== "") asFile.push(part);
    }
    assert.equal(asFile[0], "pub", path);
  }
  assert.ok(opened > 20);
});

test("a token comes as Bearer in any case, bare, or in the named cookie", async (t) => {
  const guard = auth(staticToken("good", { name: "ada" }), { cookie: "sid" });
  const server = await start(t, new Router().use(guard).get("/", whoami));
  for (
    const headers of [
      { authorization: "Bearer good" },
      { authorization: "bEARER   good" },
      { authorization: "good" },
      { cookie: "a=1; sid=good" },
      { cookie: "sid=good", authorization: "Basic dXNlcjpwYXNz" },
      { cookie: "sid=good", authorization: "Bearer for-the-proxy" },
      { cookie: "sid=stale", authorization: "Bearer good" },
    ]
  ) {
    const response = await rawRequest(server, "GET /", headers);
    assert.deepEqual(JSON.parse(response.text()), { user: { name: "ada" }, token: "good" });
  }
  assert.equal(await statusOf(server, "GET /", { cookie: "other=good" }), 401);
  assert.equal(await statusOf(server, "GET /?access_token=good&sid=good"), 401);
});

test("the header's user wins over the cookie's, and a cookie counts only if named", async (t) => {
  const app = new Router()
    .get("/both", auth(byRole, { cookie: "sid" }), (ctx) => ctx.user)
    .get("/header", auth(byRole), whoami);
  const server = await start(t, app);
  const headers = { authorization: "1", cookie: "sid=2" };
  assert.deepEqual(await (await server.fetch("/both", { headers })).json(), { role: 1 });
  assert.equal(await statusOf(server, "GET /header", { cookie: "sid=2" }), 401);
});

test("the challenge names an error only when a token was sent", async (t) => {
  const server = await start(t, new Router().use(auth(staticToken("good"))).get("/", whoami));
  for (const authorization of [undefined, "", "Bearer", "Basic Z29vZA==", "Bearer good x"]) {
    const response = await server.fetch("/", { headers: authorization ? { authorization } : {} });
    assert.equal(response.headers.get("www-authenticate"), 'Bearer realm="api"');
    await assertProblem(response, 401, /has no token/);
  }
  for (const token of ["goo", "good1", "GOOD"]) {
    const response = await server.fetch("/", bearer(token));
    assert.match(response.headers.get("www-authenticate"), /, error="invalid_token"$/);
    await assertProblem(response, 401, /invalid or has expired/);
  }
});

test("any damage to a credential is a 401, with every verifier", async (t) => {
  const sessions = new Sessions();
  const jwt = new Jwt({ secret: "s".repeat(32) });
  const random = seeded(6750);
  const cases = [
    [sessions, await sessions.create({})],
    [jwt, await jwt.sign({})],
    [staticToken("0123456789"), "0123456789"],
  ];
  for (const [verifier, token] of cases) {
    const app = new Router().use(auth(verifier, { cookie: "sid" })).get("/", () => "in");
    const server = await start(t, app);
    assert.equal(await statusOf(server, "GET /", { authorization: token }), 200);
    for (let i = 0; i < 60 * ROUNDS; i++) {
      const at = 1 + random.int(token.length - 1);
      const junk = random.pick(["", "%", "%00", ". ", "=", '"', "é", "\t,", "A".repeat(5000)]);
      const bad = token.slice(0, at) + junk + token.slice(at + 1 + random.int(3));
      const headers = i % 2 ? { authorization: `Bearer ${bad}` } : { cookie: `sid=${bad}` };
      assert.equal(await statusOf(server, "GET /", headers), 401, bad);
    }
  }
});

test("a public route learns its user from a good token, and ignores a bad one", async (t) => {
  const guard = auth(staticToken("good", { name: "ada" }), { public: ["/"] });
  const server = await start(t, new Router().use(guard).get("/", whoami));
  assert.deepEqual((await (await server.fetch("/", bearer("good"))).json()).user, { name: "ada" });
  assert.deepEqual(await (await server.fetch("/", bearer("bad"))).json(), {
    user: null,
    token: null,
  });
});

test("a handler that changes its user changes no other request's", async (t) => {
  const sessions = new Sessions();
  const user = { role: ["viewer"] };
  const cases = [[sessions, await sessions.create(user)], [staticToken("good", user), "good"]];
  for (const [verifier, token] of cases) {
    const app = new Router().use(auth(verifier)).get("/", (ctx) => ctx.user.role.push("admin"));
    const server = await start(t, app);
    for (const _ of [1, 2]) assert.equal(await (await server.fetch("/", bearer(token))).json(), 2);
  }
});

test("a store that throws, or a verifier that gives no object, is a 500", async (t) => {
  const logged = captureConsole(t);
  const store = { get: () => Promise.reject(new Error("store down")), set() {}, delete() {} };
  const sessions = new Sessions({ store });
  const app = new Router()
    .get("/store", auth(sessions), whoami)
    .get("/true", auth({ verify: () => true }), whoami)
    .get("/false", auth({ verify: () => false }), whoami);
  const server = await start(t, app);
  const token = await sessions.create({});
  await assertProblem(server.fetch("/store", bearer(token)), 500, /^Internal Server Error$/);
  await assertProblem(server.fetch("/true", bearer(token)), 500);
  await assertProblem(server.fetch("/false", bearer(token)), 401);
  assert.deepEqual(logged.map((args) => args.at(-1).message.slice(0, 20)), [
    "store down",
    "Cannot use a boolean",
  ]);
});

test("a token stays revoked when its user logs out during a slow request", async (t) => {
  const sessions = new Sessions();
  const slow = Promise.withResolvers();
  let entered = false;
  const app = new Router()
    .use(auth(sessions))
    .get("/slow", () => (entered = true) && slow.promise)
    .post("/logout", (ctx) => sessions.revoke(tokenOf(ctx)));
  const server = await start(t, app);
  const init = bearer(await sessions.create({ name: "ada" }));
  const pending = server.fetch("/slow", init);
  await until(() => entered);
  assert.equal((await server.fetch("/logout", { ...init, method: "POST" })).status, 204);
  slow.resolve("done");
  assert.equal(await (await pending).text(), "done");
  await assertProblem(server.fetch("/slow", init), 401);
});

test("permit needs every permission, from any of the user's roles", async (t) => {
  const roles = { admin: ["*"], viewer: ["item.view"], editor: ["item.edit"], owner: ["item.*"] };
  const app = new Router()
    .use(auth(byRole, { roles }))
    .get("/view", permit("item.view"), () => "ok")
    .get("/edit", permit("item.view", "item.edit"), () => "ok")
    .get("/other", permit("items.view"), () => "ok");
  const server = await start(t, app);
  for (
    const [role, expected] of [
      ["admin", [200, 200, 200]],
      ["owner", [200, 200, 403]],
      ["viewer", [200, 403, 403]],
      [["viewer", "editor"], [200, 200, 403]],
      ...["__proto__", "constructor", "toString", "*", "", [], [["admin"]], null, 7, { admin: 1 }]
        .map((role) => [role, [403, 403, 403]]),
    ]
  ) {
    const { headers } = bearer(JSON.stringify(role));
    const ask = (path) => statusOf(server, `GET ${path}`, headers);
    assert.deepEqual(await Promise.all(["/view", "/edit", "/other"].map(ask)), expected, `${role}`);
  }
  const refused = await server.fetch("/edit", bearer('"viewer"'));
  assert.match(refused.headers.get("www-authenticate"), /error="insufficient_scope"/);
  await assertProblem(refused, 403, /needs the permission "item.edit"/);
});

test("a role may be named __proto__", async (t) => {
  const roles = JSON.parse('{ "__proto__": ["a"] }');
  const server = await start(
    t,
    new Router().get("/", auth(byRole, { roles }), permit("a"), whoami),
  );
  assert.equal(await statusOf(server, "GET /", bearer('"__proto__"').headers), 200);
  assert.equal(await statusOf(server, "GET /", bearer('"length"').headers), 403);
});

test("permit refuses with no auth above it, and on a public path with no user", async (t) => {
  const pretend = (ctx, next) => (ctx.user = { role: "admin" }) && next();
  const app = new Router()
    .get("/alone", pretend, permit("a"), whoami)
    .get("/public", auth(byRole, { public: ["/*"] }), permit("a"), whoami);
  const server = await start(t, app);
  await assertProblem(
    server.fetch("/alone"),
    401,
    /add auth\(\) or basicAuth\(\) above permit\(\)/,
  );
  await assertProblem(server.fetch("/public"), 401, /has no token/);
});

test("nested auths must both pass, and the nearest names the user and the roles", async (t) => {
  const inner = new Router()
    .use(auth(staticToken("in", { role: "admin" }), { cookie: "sid", public: ["/open"] }))
    .get("/me", whoami)
    .get("/open", whoami)
    .get("/power", permit("power"), whoami);
  const outer = auth(staticToken("out", { role: "admin" }), { roles: { admin: ["*"] } });
  const server = await start(t, new Router().use(outer).mount("/inner", inner));
  const both = { authorization: "out", cookie: "sid=in" };
  assert.equal((await (await server.fetch("/inner/me", { headers: both })).json()).token, "in");
  assert.equal(await statusOf(server, "GET /inner/power", both), 403);
  assert.equal(await statusOf(server, "GET /inner/me", { authorization: "out" }), 401);
  assert.equal(await statusOf(server, "GET /inner/me", { authorization: "in" }), 401);
  assert.equal(await statusOf(server, "GET /inner/open"), 401);
  assert.equal((await (await server.fetch("/inner/open", bearer("out"))).json()).user, null);
});

test("a preflight with no token reaches no handler, and gets no middleware's answer", async (t) => {
  const reached = [];
  const handler = (ctx) => reached.push(ctx.path);
  const app = new Router()
    .use(auth(staticToken("good")))
    .use("/answered", () => "secret")
    .all("/all", handler)
    .on("OPTIONS", "/options", handler)
    .get("/get", handler)
    .get("/answered", handler)
    .mount("/foreign", () => new Response(String(reached.push("foreign"))))
    .notFound(handler);
  const server = await start(t, app);
  const headers = { "origin": "http://app.example", "access-control-request-method": "GET" };
  for (const path of ["/all", "/options", "/get", "/answered", "/foreign/a", "/missing"]) {
    await assertProblem(server.fetch(path, { method: "OPTIONS", headers }), 401, /cors\(\)/);
  }
  assert.deepEqual(reached, []);
});

test("a socket's client has its user, and one that left during the check holds no slot", async (t) => {
  const gate = Promise.withResolvers();
  let asked = 0;
  const verify = (name) => (asked++, gate.promise.then(() => ({ name })));
  const hub = new WebSocketHub({ maxConnections: 1, onOpen: (c) => c.send(c.user.name) });
  const server = await start(t, new Router().use(auth({ verify })).get("/", hub.upgrade));
  assert.equal(await statusOf(server, "GET /", HANDSHAKE), 401);

  const leaver = await connectRaw(server);
  const lines = Object.entries(HANDSHAKE).map(([name, value]) => `${name}: ${value}\r\n`).join("");
  leaver.write(`GET / HTTP/1.1\r\nhost: localhost\r\nauthorization: gone\r\n${lines}\r\n`);
  await until(() => asked === 1);
  leaver.destroy();
  await sleep(50); // Either order must pass; this makes the hard one likely.
  gate.resolve();
  const socket = await until(() => openSocket(t, server.wsUrl, bearer("ada")).catch(() => {}));
  assert.equal(await socket.next(), "ada");
});

test("bad options throw at set-up, and say what to pass", () => {
  const good = staticToken("good");
  assert.throws(() => auth("secret"), /TypeError.*staticToken\(token\)/);
  assert.throws(() => auth(good, { public: "/login" }), /list of patterns/);
  assert.throws(() => auth(good, { public: ["login"] }), /make public "login"/);
  assert.throws(() => auth(good, { cookie: true }), /name of a cookie/);
  assert.throws(() => auth(good, { roles: { admin: "*" } }), /role "admin"/);
  assert.throws(() => auth(good, { roles: { admin: ["*.view"] } }), /role "admin"/);
  assert.throws(() => auth(good, { roles: new Map() }), /these roles/);
  for (const args of [[], [""], ["a.*"], [["a"]]]) assert.throws(() => permit(...args), TypeError);
  for (const token of [undefined, "", "a b", "é", "a\n"]) {
    assert.throws(() => staticToken(token), /static token/);
  }
});

test("a preflight with credentials is answered whichever of cors and auth came first", async (t) => {
  const origin = "http://app.example";
  const admit = cors({ origins: [origin], credentials: true });
  const guard = auth(staticToken("good", { role: "a" }), { roles: { a: ["*"] } });
  const asking = (origin) => ({
    method: "OPTIONS",
    headers: {
      origin,
      "access-control-request-method": "PUT",
      "access-control-request-headers": "authorization",
    },
  });
  for (const layers of [[admit, guard], [guard, admit], [guard, permit("edit"), admit]]) {
    let runs = 0;
    const server = await start(t, new Router().use(...layers).put("/items/:id", () => ++runs));
    const { status, headers } = await server.fetch("/items/1", asking(origin));
    assert.equal(status, 204);
    assert.equal(headers.get("access-control-allow-origin"), origin);
    assert.equal(headers.get("access-control-allow-headers"), "authorization");
    assert.match(headers.get("vary"), /Origin/);
    const stranger = await server.fetch("/items/1", asking("http://other.example"));
    assert.equal(stranger.headers.get("access-control-allow-origin"), null);
    await assertProblem(stranger, 403, /cors/);
    await assertProblem(server.fetch("/items/1", { method: "PUT", headers: { origin } }), 401);
    const init = { method: "PUT", headers: { origin, authorization: "good" } };
    assert.equal(await (await server.fetch("/items/1", init)).json(), 1);
  }
});

test("another origin cannot spend the cookie, even under an open cors", async (t) => {
  const guard = auth(staticToken("good"), { cookie: "sid" });
  const headers = { origin: "http://localhost:1", cookie: "sid=good" };
  for (const layers of [[guard], [cors(), guard], [guard, cors()]]) {
    const server = await start(t, new Router().use(...layers).post("/", () => "spent"));
    await assertProblem(server.fetch("/", { method: "POST", headers }), 403);
  }
});

test("after auth, only cors runs for a preflight with no token, on every kind of route", async (t) => {
  const reached = [];
  const note = (ctx) => String(reached.push(ctx.url));
  const target = await start(t, new Router().all("/*", note));
  const headers = { "origin": "http://app.example", "access-control-request-method": "GET" };
  for (const [layers, status] of [[[], 401], [[cors()], 204]]) {
    const app = new Router()
      .use(auth(staticToken("good")), (ctx, next) => note(ctx) && next())
      .use("/proxied", proxy(target.url))
      .all("/all", note)
      .on("OPTIONS", "/options", note)
      .get("/get", note)
      .get("/proxied", note)
      .mount("/child", new Router().use(note).get("/", note))
      .mount("/foreign", (request) => new Response(note(request)))
      .notFound(note);
    for (const layer of layers) app.use(layer);
    const server = await start(t, app);
    for (const path of ["all", "options", "get", "proxied", "child", "foreign/a", "missing"]) {
      assert.equal(await statusOf(server, `OPTIONS /${path}`, headers), status, path);
    }
  }
  assert.deepEqual(reached, []);
});
