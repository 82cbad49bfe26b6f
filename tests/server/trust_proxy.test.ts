import assert from "node:assert/strict";
import { test } from "node:test";
import { ipFilter, Router, serve, serveDir, WebSocketHub } from "../../mod.ts";
import { assertProblem, rawRequest, ROUNDS, seeded, start, tempDir } from "../support/mod.ts";
import { HANDSHAKE } from "../support/sockets.ts";

const FORWARDED = {
  "x-forwarded-for": "203.0.113.9",
  "x-forwarded-proto": "https",
  "x-forwarded-host": "shop.example:8443",
  "x-forwarded-prefix": "/app/",
};

async function startBehind(t, trustProxy, ...middleware) {
  const app = new Router()
    .all("/who/*", ...middleware, (ctx) => {
      ctx.cookies.set("a", "1");
      return { ip: ctx.ip, url: ctx.url, path: ctx.path };
    })
    .get("/ws", new WebSocketHub().upgrade)
    .get("/files/*", serveDir(tempDir(t, { "guide/index.html": "" })));
  const server = await start(t, app, { trustProxy, allowedHosts: ["shop.example"] });
  const send = (line, headers) => rawRequest(server, line, { ...FORWARDED, ...headers });
  return { send, who: async (headers) => JSON.parse((await send("GET /who", headers)).text()) };
}

test("a trusted proxy's headers decide the address, URL, cookies and redirects", async (t) => {
  for (const trust of [true, 1, ["127.0.0.0/8"]]) {
    const { send } = await startBehind(t, trust);
    const reply = await send("GET /../who/a?q=1");
    assert.deepEqual(JSON.parse(reply.text()), {
      ip: "203.0.113.9",
      url: "https://shop.example:8443/app/who/a?q=1",
      path: "/who/a",
    });
    assert.match(reply.headers.get("set-cookie"), /; Secure/);
    assert.equal((await send("GET /files/guide?p")).headers.get("location"), "/app/files/guide/?p");
  }
});

test("from anyone else they change nothing, however malformed", async (t) => {
  for (const trust of [undefined, false, 0, ["10.0.0.0/8"]]) {
    const { send, who } = await startBehind(t, trust);
    const direct = { ip: "127.0.0.1", url: "http://localhost/who", path: "/who" };
    assert.deepEqual(await who(), direct);
    assert.deepEqual(await who({ "x-forwarded-proto": "x", "x-forwarded-host": "a b" }), direct);
    assert.doesNotMatch((await send("GET /who")).headers.get("set-cookie"), /Secure/);
    assert.equal((await send("GET /files/guide")).headers.get("location"), "/files/guide/");
    await assertProblem(send("POST /who", { origin: "https://shop.example:8443" }), 403);
  }
});

test("the origin checks compare with the forwarded origin", async (t) => {
  const { send } = await startBehind(t, true);
  const origin = "https://shop.example:8443";
  assert.equal((await send("POST /who", { origin })).status, 200);
  assert.equal((await send("GET /ws", { ...HANDSHAKE, origin })).status, 101);
  for (const origin of ["http://shop.example:8443", "http://localhost"]) {
    await assertProblem(send("POST /who", { origin }), 403);
    await assertProblem(send("GET /ws", { ...HANDSHAKE, origin }), 403);
  }
});

test("the Host check covers both names, and a malformed header is a 400 that names it", async (t) => {
  const { send } = await startBehind(t, true);
  await assertProblem(
    send("GET /who", { "x-forwarded-host": "evil.example" }),
    403,
    /allowedHosts/,
  );
  await assertProblem(send("GET /who", { host: "evil.example" }), 403, /allowedHosts/);
  for (
    const [name, value] of [
      ["Host", "shop.example/a"],
      ["Proto", "javascript"],
      ["Prefix", "https://evil.example"],
      ["Prefix", "/%zz"],
    ]
  ) {
    const reply = send("GET /who", { [`x-forwarded-${name.toLowerCase()}`]: value });
    await assertProblem(reply, 400, new RegExp(`X-Forwarded-${name}`));
  }
});

test("what a client put in front of the proxies' values is ignored", async (t) => {
  const lists = {
    "x-forwarded-for": "6.6.6.6, 203.0.113.9, 10.0.0.2",
    "x-forwarded-proto": "http, wss, ws",
    "x-forwarded-host": "evil.example, shop.example, localhost",
  };
  for (const trust of [2, ["127.0.0.1", "10.0.0.0/8"]]) {
    const { ip, url } = await (await startBehind(t, trust)).who(lists);
    assert.deepEqual([ip, url], ["203.0.113.9", "https://shop.example/app/who"]);
  }
  const { ip, url } = await (await startBehind(t, 1)).who(lists);
  assert.deepEqual([ip, url], ["10.0.0.2", "http://localhost/app/who"]);
});

test("a middleware's own trustProxy counts no hop twice", async (t) => {
  const hops = { "x-forwarded-for": "6.6.6.6, 203.0.113.9, 10.0.0.2" };
  for (
    const [outer, own, client] of [
      [1, undefined, "10.0.0.2"],
      [1, 1, "10.0.0.2"],
      [1, 2, "203.0.113.9"],
      [2, 1, "203.0.113.9"],
      [["127.0.0.1"], ["127.0.0.1", "10.0.0.2"], "203.0.113.9"],
      [["192.0.2.1"], 1, "10.0.0.2"],
    ]
  ) {
    const { send } = await startBehind(t, outer, ipFilter({ allow: [client], trustProxy: own }));
    assert.equal((await send("GET /who", hops)).status, 200, JSON.stringify([outer, own]));
  }
});

test("no prefix makes a redirect or the URL leave our host", async (t) => {
  const { send, who } = await startBehind(t, true);
  const random = seeded(14);
  const parts = [
    "/",
    "/",
    "\\",
    "..",
    ".",
    "evil.example",
    "%2f",
    "%5c",
    "%09",
    "@",
    ":",
    "\t",
    "?",
  ];
  let redirects = 0;
  for (let round = 0; round < 150 * ROUNDS; round++) {
    const headers = { "x-forwarded-prefix": `/${random.join(parts, 5)}` };
    const reply = await send("GET /files/guide", headers);
    if (reply.status === 400) continue;
    redirects++;
    const location = new URL(reply.headers.get("location"), "https://shop.example");
    assert.equal(location.host, "shop.example", JSON.stringify(headers));
    assert.equal(new URL((await who(headers)).url).host, "shop.example:8443");
  }
  assert.ok(redirects > 50);
});

test("a trustProxy that makes no sense is refused before the server listens", async () => {
  await assert.rejects(serve(new Router(), { trustProxy: ["nginx"] }), /"nginx" in trustProxy/);
  await assert.rejects(serve(new Router(), { trustProxy: -1 }), /number of proxies/);
});
