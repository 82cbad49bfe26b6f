import assert from "node:assert/strict";
import { test } from "node:test";
import { ipFilter, logger, rateLimit, Router, secureHeaders } from "../../mod.ts";
import {
  assertProblem,
  captureConsole,
  onNodeEngine,
  rawRequest,
  start,
  until,
} from "../support/mod.ts";

const behind = (...middleware) => new Router().use(...middleware).all("/*", () => "ok");
const direct = (app, headers = {}, url = "http://localhost/") =>
  app.fetch(new Request(url, { headers }));

/** The status that each X-Forwarded-For gets, in turn. */
async function statuses(server, ...forwarded) {
  const all = [];
  for (const value of forwarded) {
    const headers = value === undefined ? {} : { "x-forwarded-for": value };
    all.push((await rawRequest(server, "GET /", headers)).status);
  }
  return all;
}

test("logger prints one line for each request, refusals and errors included", async (t) => {
  const lines = captureConsole(t, "log");
  captureConsole(t);
  const app = new Router().use(logger()).get("/a/", () => "ok").get("/fail", () => {
    throw new Error("No");
  });
  const server = await start(t, app);
  for (const line of ["GET /a/", "GET /fail", "PUT /a", "GET /b/../c", "GET /%zz"]) {
    await rawRequest(server, line);
  }
  assert.deepEqual(lines.map(([line]) => line.replace(/ \d+\.\d ms$/, "")), [
    "GET /a/ 200",
    "GET /fail 500",
    "PUT /a 405",
    "GET /c 404",
    "GET /%zz 400",
  ]);
});

test("no path can forge a log line, steer a terminal or fill a disk", async (t) => {
  const lines = [];
  const server = await start(t, behind(logger({ write: (line) => lines.push(line) })));
  const paths = ["/%0d%0aGET%20/admin%20200", "/%1b[2J%00", "/\u2028\u202e\u009b", "/%zz\u0085é"];
  for (const path of [...paths, `/${"a".repeat(9000)}`]) await rawRequest(server, `GET ${path}`);
  // The parser of node:http refuses the two paths that are not ASCII.
  assert.equal(lines.length, onNodeEngine ? 3 : 5);
  for (const line of lines) assert.match(line, /^GET [!-~]{1,1003} \d{3} [\d.]+ ms$/);
});

test("logger leaves out tokens in the query, in headers and in named parameters", async (t) => {
  const logged = [];
  const app = new Router().use(logger({ write: (...args) => logged.push(args) }))
    .get("/reset/:resetToken/form", () => "ok").get("/share/*secret", () => "ok");
  const server = await start(t, app);
  const headers = { authorization: "Bearer HUSH", cookie: "sid=HUSH", referer: "http://a/?HUSH" };
  const targets = ["/?t=HUSH", "/?HUSH", "/%zz?HUSH", "/reset/HUSH/form", "/share/HUSH/a%2FHUSH"];
  for (const target of targets) await rawRequest(server, `GET ${target}`, headers);
  await rawRequest(server, "POST /reset/HUSH/form");
  assert.doesNotMatch(JSON.stringify(logged), /HUSH/);
  const { durationMs, ...entry } = logged[3][1];
  assert.ok(durationMs >= 0);
  assert.deepEqual(entry, { method: "GET", path: "/reset/***/form", status: 200, ip: "127.0.0.1" });
});

test("a log that cannot be written does not fail the request", async (t) => {
  const errors = captureConsole(t);
  const app = behind(logger({ write: () => Promise.reject(new Error("Disk full")) }));
  assert.equal((await direct(app)).status, 200);
  await until(() => errors.length === 1);
  assert.throws(() => logger(console.log), TypeError);
});

test("rateLimit answers 429 with Retry-After, whatever forwarded headers claim", async (t) => {
  const server = await start(t, behind(rateLimit({ limit: 2, windowMs: 3_600_000 })));
  assert.deepEqual(await statuses(server, "10.0.0.1", "10.0.0.2", "10.0.0.3"), [200, 200, 429]);
  const response = await server.fetch("/");
  const seconds = Number(response.headers.get("retry-after"));
  assert.ok(Number.isInteger(seconds) && seconds > 3000 && seconds <= 3600);
  await assertProblem(response, 429, /limit of 2 in 3600 s/);
});

test("a window lasts windowMs from the client's first request, and refusals do not extend it", async (t) => {
  let now = 0;
  const real = performance.now;
  performance.now = () => now;
  t.after(() => void (performance.now = real));
  const app = behind(rateLimit({ limit: 1, windowMs: 1000, key: (ctx) => ctx.header("user") }));
  const steps = [[0, "a", 200], [900, "b", 200], [999, "a", 429], [1000, "a", 200], [
    1899,
    "b",
    429,
  ]];
  for (const [time, user, status] of [...steps, [1900, "b", 200], [1999, "a", 429]]) {
    now = time;
    assert.equal((await direct(app, { user })).status, status, `${user} at ${time}`);
  }
});

test("behind a trusted proxy, prepending an address or writing it in another form buys no more requests", async (t) => {
  const server = await start(t, behind(rateLimit({ limit: 1, trustProxy: true })));
  const same = ["9.9.9.9, 10.0.0.1", "::ffff:10.0.0.1", "::ffff:a00:1", "10.0.0.1:4711"];
  assert.deepEqual(await statuses(server, "10.0.0.1", "10.0.0.2"), [200, 200]);
  assert.deepEqual(await statuses(server, ...same), [429, 429, 429, 429]);
  const v6 = ["2001:db8:0:1::1", "[2001:DB8:0:1:ffff::2]:80", "2001:db8:0:2::1"];
  assert.deepEqual(await statuses(server, ...v6), [200, 429, 200]);
  assert.deepEqual(await statuses(server, "junk", "other junk"), [200, 429]);
});

test("requests with no address share one count, and a key gives its own", async () => {
  const app = behind(rateLimit({ limit: 1, key: (ctx) => ctx.header("user") }));
  const long = "x".repeat(5000);
  const all = [];
  for (const user of [undefined, undefined, "unknown", `${long}a`, `${long}b`, `${long}a`]) {
    all.push((await direct(app, user ? { user } : {})).status);
  }
  assert.deepEqual(all, [200, 429, 200, 200, 200, 429]);
});

test("past maxClients the quiet are forgotten, and one who keeps asking is not", async () => {
  const app = behind(rateLimit({ limit: 1, maxClients: 10, trustProxy: true }));
  const from = async (ip) => (await direct(app, { "x-forwarded-for": ip })).status;
  assert.deepEqual([await from("10.1.1.1"), await from("10.2.2.2")], [200, 200]);
  for (let i = 0; i < 10; i++) {
    assert.deepEqual([await from(`10.0.0.${i}`), await from("10.2.2.2")], [200, 429]);
  }
  assert.equal(await from("10.1.1.1"), 200);
});

test("ipFilter goes by the socket's address, and deny wins", async (t) => {
  const cases = [
    [{ allow: ["127.0.0.0/8"] }, 200],
    [{ allow: ["::ffff:127.0.0.1"] }, 200],
    [{ deny: ["10.0.0.0/8", "::/0"] }, 200],
    [{ allow: ["10.0.0.0/8", "::1"] }, 403],
    [{ allow: [] }, 403],
    [{ allow: ["0.0.0.0/0"], deny: ["127.0.0.1"] }, 403],
    [{ allow: ["10.0.0.0/8"], trustProxy: ["192.168.0.1"] }, 403],
  ];
  for (const [options, status] of cases) {
    const server = await start(t, behind(ipFilter(options)));
    assert.deepEqual(await statuses(server, "10.0.0.1"), [status], JSON.stringify(options));
  }
});

test("ipFilter reads X-Forwarded-For from the right, as far as the proxies are trusted", async (t) => {
  const allow = ["10.0.0.0/8", "fd00::/8"];
  for (const trustProxy of [2, ["127.0.0.1", "192.168.0.0/16"]]) {
    const server = await start(t, behind(ipFilter({ allow, trustProxy })));
    const good = ["10.0.0.1", "9.9.9.9, [fd12::1]:80"].map((ips) => `${ips}, 192.168.0.1`);
    const bad = ["10.0.0.1, 9.9.9.9", "10.0.0.1, junk"].map((ips) => `${ips}, 192.168.0.1`);
    assert.deepEqual(await statuses(server, ...good, ...bad, undefined), [200, 200, 403, 403, 403]);
  }
  // Some proxies add a line of their own, and leave the client's.
  const server = await start(t, behind(ipFilter({ allow, trustProxy: true })));
  const lines = { "x-forwarded-for": "10.0.0.1", "X-Forwarded-For": "9.9.9.9" };
  assert.match((await rawRequest(server, "GET /", lines)).text(), /Cannot serve 9\.9\.9\.9/);
});

test("ipFilter refuses a request with no address, even with only a deny list", async () => {
  await assertProblem(direct(behind(ipFilter({ deny: ["10.0.0.1"] }))), 403, /address is unknown/);
});

test("the guards refuse bad options at set-up", () => {
  assert.throws(() => ipFilter({}), /Pass allow, deny or both/);
  assert.throws(() => ipFilter({ allow: ["10.0.0.0/33"] }), /"10.0.0.0\/33" in allow/);
  assert.throws(() => ipFilter({ deny: ["localhost"] }), TypeError);
  assert.throws(() => ipFilter({ deny: [], trustProxy: Infinity }), RangeError);
  for (const options of [{}, { limit: 0 }, { limit: 1, windowMs: 0 }, { limit: 1.5 }]) {
    assert.throws(() => rateLimit(options), RangeError);
  }
  assert.throws(() => rateLimit(), /rateLimit takes { limit, /);
  assert.throws(() => rateLimit({ limit: 1, key: "user" }), TypeError);
  assert.throws(() => secureHeaders({ csp: "a" }), /contentSecurityPolicy/);
  assert.throws(() => secureHeaders({ xFrameOptions: "a\r\nb: c" }), TypeError);
});

test("secureHeaders covers errors too, and gives way to a response's own value", async (t) => {
  const options = { contentSecurityPolicy: "default-src 'self'", crossOriginOpenerPolicy: false };
  const app = new Router().use(secureHeaders(options))
    .get("/own", (ctx) => ctx.text("ok", { headers: { "x-frame-options": "DENY" } }));
  const server = await start(t, app);
  const { status, headers } = await rawRequest(server, "GET /missing");
  assert.equal(status, 404);
  assert.deepEqual(
    Object.fromEntries([...headers].filter(([name]) => /^x-|policy|strict/.test(name))),
    {
      "content-security-policy": "default-src 'self'",
      "cross-origin-resource-policy": "same-origin",
      "referrer-policy": "strict-origin-when-cross-origin",
      "x-content-type-options": "nosniff",
      "x-frame-options": "SAMEORIGIN",
    },
  );
  assert.equal((await rawRequest(server, "GET /own")).headers.get("x-frame-options"), "DENY");
});

test("HSTS goes over TLS to real names only, unless it is given a value", async () => {
  const hsts = async (url, options) =>
    (await direct(behind(secureHeaders(options)), {}, url)).headers.get(
      "strict-transport-security",
    );
  assert.equal(await hsts("https://app.test/"), "max-age=15552000");
  assert.equal(await hsts("http://app.test/"), null);
  assert.equal(await hsts("https://localhost:8443/"), null);
  assert.equal(await hsts("https://app.test/", { strictTransportSecurity: false }), null);
  assert.equal(
    await hsts("http://app.test/", { strictTransportSecurity: "max-age=1" }),
    "max-age=1",
  );
});
