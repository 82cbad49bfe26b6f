import assert from "node:assert/strict";
import { test } from "node:test";
import {
  auth,
  bodyLimit,
  compress,
  cors,
  HttpError,
  Router,
  secureHeaders,
  staticToken,
  WebSocketHub,
} from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { captureConsole, rawRequest, start } from "../support/mod.ts";
import { HANDSHAKE } from "../support/sockets.ts";

const APP = "https://app.test";
const OTHER = "https://other.test";
const corsOf = ({ headers }) =>
  Object.fromEntries(
    [...headers].filter(([name]) => /^access-control-|^vary$/.test(name))
      .map(([name, value]) => [name.replace("access-control-", ""), value]),
  );
const preflight = (server, path, origin, method, headers = "") =>
  rawRequest(server, `OPTIONS ${path}`, {
    origin,
    "access-control-request-method": method,
    "access-control-request-headers": headers,
  });

/** A server whose `writes` counts the requests that reached its handler. */
async function counting(t, options) {
  const app = new Router().use(cors(options)).all("/", () => ++server.writes);
  const server = Object.assign(await start(t, app), { writes: 0 });
  return server;
}

test("cors() admits any origin, with headers that any cache may share", async (t) => {
  const server = await counting(t);
  const expected = { "allow-origin": "*", "expose-headers": "*" };
  assert.deepEqual(corsOf(await rawRequest(server, "GET /")), expected);
  const write = await rawRequest(server, "PUT /", { origin: OTHER, authorization: "Bearer a" }, "");
  assert.deepEqual([write.status, corsOf(write)], [200, expected]);
  const asked = await preflight(server, "/", OTHER, "PUT", "authorization,x-a");
  assert.equal(asked.status, 204);
  assert.deepEqual(corsOf(asked), {
    "allow-origin": "*",
    "allow-methods": "PUT",
    "allow-headers": "authorization, x-a",
    "max-age": "600",
    "vary": "Origin, Access-Control-Request-Method, Access-Control-Request-Headers",
  });
  assert.equal(server.writes, 2);
  assert.equal((await rawRequest(server, "OPTIONS /", { origin: OTHER })).text(), "3");
});

test("without credentials, another origin's write that carries them is refused", async (t) => {
  for (const options of [undefined, { origins: [APP] }]) {
    const server = await counting(t, options);
    for (const sent of [{ cookie: "sid=1" }, { authorization: "Basic YTpi" }]) {
      const refused = await rawRequest(server, "POST /", { origin: APP, ...sent }, "");
      assert.equal(refused.status, 403);
      assert.match(refused.text(), /credentials: true/);
    }
    const unnamed = { "sec-fetch-site": "cross-site", "cookie": "sid=1" };
    assert.equal((await rawRequest(server, "POST /", unnamed, "")).status, 403);
    assert.equal(server.writes, 0);
    const own = { origin: "http://localhost", cookie: "sid=1" };
    assert.equal((await rawRequest(server, "POST /", own, "")).status, 200);
  }
});

test("another site's form needs its origin to be listed", async (t) => {
  const [open, listed] = [await counting(t), await counting(t, { origins: APP })];
  for (const sign of [{ "sec-fetch-mode": "navigate" }, { "upgrade-insecure-requests": "1" }]) {
    assert.equal((await rawRequest(open, "POST /", { origin: APP, ...sign }, "")).status, 403);
    assert.equal((await rawRequest(listed, "POST /", { origin: APP, ...sign }, "")).status, 200);
  }
});

test("an origin that is not listed gets no CORS header, and cannot write", async (t) => {
  for (
    const origins of [["HTTPS://App.test:443/"], (origin) => origin === APP || origin === "null"]
  ) {
    const server = await counting(t, { origins, credentials: true });
    for (const origin of [OTHER, `${APP}.other.test`, `${APP}:8443`, "http://app.test", "null"]) {
      const write = await rawRequest(server, "POST /", { origin }, "");
      assert.deepEqual([write.status, corsOf(write)], [403, { vary: "Origin" }]);
      const asked = await preflight(server, "/", origin, "PUT");
      assert.deepEqual([asked.status, corsOf(asked)], [403, { vary: "Origin" }]);
    }
    assert.equal(server.writes, 0);
    assert.deepEqual(corsOf(await rawRequest(server, "GET /")), { vary: "Origin" });
    assert.equal(
      (await rawRequest(server, "POST /", { origin: APP, cookie: "a=1" }, "")).status,
      200,
    );
  }
});

test("methods and headers narrow the preflight, and methods the simple request too", async (t) => {
  const server = await counting(t, { methods: ["put"], headers: ["x-a"], maxAgeMs: 5500 });
  const answer = corsOf(await preflight(server, "/", APP, "DELETE", "x-b"));
  assert.deepEqual([answer["allow-methods"], answer["allow-headers"], answer["max-age"]], [
    "PUT",
    "x-a",
    "5",
  ]);
  assert.equal((await rawRequest(server, "POST /", { origin: APP }, "")).status, 403);
  assert.equal((await rawRequest(server, "PUT /", { origin: APP }, "")).status, 200);
});

test("an allowed origin gets the same CORS headers on 401, 404, 405, 413 and 500", async (t) => {
  captureConsole(t);
  const fail = (error) => () => Promise.reject(error);
  const app = new Router()
    .use(cors({ origins: [APP], credentials: true, exposeHeaders: ["x-total"] }))
    .post("/200", () => "ok").post("/401", fail(new HttpError(401))).get("/405", () => "ok")
    .post("/413", bodyLimit(1), (ctx) => ctx.readText()).post("/500", fail(new Error("No")));
  const server = await start(t, app);
  for (const status of [200, 401, 404, 405, 413, 500]) {
    const response = await rawRequest(server, `POST /${status}`, { origin: APP }, "body");
    assert.equal(response.status, status);
    assert.deepEqual(corsOf(response), {
      "allow-origin": APP,
      "allow-credentials": "true",
      "expose-headers": "x-total",
      "vary": "Origin",
    });
  }
});

test("a preflight with credentials passes auth in either order, and the 401 after cors is readable", async (t) => {
  const [admit, guard] = [cors({ origins: [APP], credentials: true }), auth(staticToken("good"))];
  for (const layers of [[admit, guard], [guard, admit]]) {
    const server = await start(t, new Router().use(...layers).put("/item", () => "ok"));
    const asked = await preflight(server, "/item", APP, "PUT", "authorization");
    assert.equal(asked.status, 204);
    const { vary, ...answer } = corsOf(asked);
    assert.match(vary, /^Origin\b/);
    assert.deepEqual(answer, {
      "allow-origin": APP,
      "allow-credentials": "true",
      "allow-methods": "PUT",
      "allow-headers": "authorization",
      "max-age": "600",
    });
    const refused = await rawRequest(server, "PUT /item", { origin: APP }, "");
    assert.equal(refused.status, 401);
    if (layers[0] === admit) assert.equal(corsOf(refused)["allow-origin"], APP);
  }
});

test("headers are set over Response.redirect(), a fetch result and an upgrade", async (t) => {
  const other = await start(t, new Router().get("/", () => "fetched"));
  const hub = new WebSocketHub({ origins: [APP] });
  const app = new Router().use(cors({ origins: [APP, OTHER] }), secureHeaders(), compress())
    .get("/302", () => Response.redirect(`${APP}/`)).get("/200", () => fetch(other.url))
    .get("/101", hub.upgrade);
  const server = await start(t, app);
  for (const status of [302, 200, 101]) {
    const headers = { origin: APP, ...(status === 101 && HANDSHAKE) };
    const response = await rawRequest(server, `GET /${status}`, headers);
    assert.equal(response.status, status);
    assert.equal(corsOf(response)["allow-origin"], APP);
    assert.equal(response.headers.get("x-content-type-options"), "nosniff");
  }
  assert.equal((await rawRequest(server, "GET /101", { origin: OTHER, ...HANDSHAKE })).status, 403);
});

test("cors refuses unsafe or misspelled options at set-up", () => {
  for (const origins of ["*", [APP, "*"], ["null"]]) {
    assert.throws(() => cors({ origins, credentials: true }), /credentials from any origin/);
  }
  for (const origin of ["app.test", "localhost:3000", "https://*.app.test", `${APP}/page`, /app/]) {
    assert.throws(() => cors({ origins: [origin] }), /as an origin/);
  }
  for (
    const options of [{ origin: APP }, APP, [APP], { methods: "GET, PUT" }, { headers: ["a b"] }]
  ) {
    assert.throws(() => cors(options), TypeError);
  }
  for (
    const [options, message] of [
      [{ credentials: true }, /credentials from any origin/],
      [{ origins: undefined }, /origins is undefined/],
      [{ origin: APP }, /"origin": cors takes { origins, /],
      [{ allowMethods: ["GET"] }, /"allowMethods": cors takes .* methods, /],
      [{ allowedOrigins: [APP] }, /"allowedOrigins": cors takes { origins, /],
      [{ exposedHeaders: ["a"] }, /"exposedHeaders": cors takes .* exposeHeaders, /],
      [{ sites: [APP] }, /"sites": cors takes { origins, /],
      [{ origins: APP, credentials: "false" }, /true or false/],
      [{ origins: APP, credentials: true, exposeHeaders: ["*"] }, /Name each header/],
    ]
  ) assert.throws(() => cors(options), message);
  assert.throws(() => cors({ maxAgeMs: -1 }), RangeError);
});

test("in Chromium, an admitted page calls and reads, and no other acts as the user", async (t) => {
  const blank = () => start(t, new Router().get("/", (ctx) => ctx.html("<body>")));
  const [friend, stranger] = [await blank(), await blank()];
  const writes = [];
  const app = new Router()
    .use("/open", cors())
    .use("/private", cors({ origins: [friend.url], credentials: true, exposeHeaders: ["x-total"] }))
    .get("/login", (ctx) => (ctx.cookies.set("sid", "ann"), "Signed in"))
    .all("/:area/write", (ctx) => {
      writes.push(`${ctx.method} ${ctx.params.area} ${ctx.cookies.get("sid")}`);
      return ctx.text("done", { headers: { "x-total": "7" } });
    });
  const api = await start(t, app);
  const page = await openPage(t, `${api.url}/login`);
  const call = (path, init) =>
    page.evaluate(
      ([url, init]) =>
        fetch(url, init).then((r) => `${r.status} ${r.headers.get("x-total")}`, () => "blocked"),
      [api.url + path, init],
    );
  const put = { method: "PUT", headers: { "authorization": "Bearer a", "x-a": "1" } };

  await page.goto(friend.url);
  assert.equal(await call("/private/write", { ...put, credentials: "include" }), "200 7");
  assert.equal(await call("/private/gone", { credentials: "include" }), "404 null");

  // Another port is the same site, so SameSite=Lax does not hold the cookie back.
  await page.goto(stranger.url);
  assert.equal(await call("/open/write", put), "200 7");
  for (const path of ["/open/write", "/private/write"]) {
    for (const init of [put, { method: "POST" }]) {
      assert.equal(await call(path, { ...init, credentials: "include" }), "blocked");
    }
    await call(path, { method: "POST", mode: "no-cors", credentials: "include" });
  }
  await page.setContent(`<form method="post" action="${api.url}/open/write"><button>Go</form>`);
  const [answer] = await Promise.all([page.waitForResponse(/write/), page.click("button")]);
  assert.equal(answer.status(), 403);
  assert.deepEqual(writes, ["PUT private ann", "PUT open undefined"]);
});

test("cors on a prefix with a parameter answers a preflight after auth", async () => {
  const app = new Router().use(auth(staticToken("t".repeat(32)))).use("/teams/:id", cors()).put(
    "/teams/:team",
    () => "",
  );
  const headers = { "origin": "https://app.example", "access-control-request-method": "PUT" };
  assert.equal(
    (await app.fetch(new Request("http://localhost/teams/7", { method: "OPTIONS", headers })))
      .status,
    204,
  );
});
