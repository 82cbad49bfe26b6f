import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { Channel, chunked, Router, serve, serveDir, WebSocketHub } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { makeCertificate } from "../support/certificate.ts";
import { openEvents } from "../support/events.ts";
import {
  assertProblem,
  captureConsole,
  connectRaw,
  isNode,
  rawRequest,
  sleep,
  start,
  startProgram,
  tempDir,
  until,
} from "../support/mod.ts";
import { openSilentSocket, openSocket } from "../support/sockets.ts";

const hello = () => new Router().get("/*", (ctx) => ctx.path);

test("a server listens on loopback and says where", async (t) => {
  const server = await start(t, (request) => new Response(new URL(request.url).pathname));
  assert.deepEqual([server.url, server.hostname, server.running], [
    `http://127.0.0.1:${server.port}`,
    "127.0.0.1",
    true,
  ]);
  assert.equal(await (await server.fetch("/a")).text(), "/a");
});

test("a taken port is an error that names it, unless findPort moves on", async (t) => {
  const { port } = await start(t, hello());
  await assert.rejects(serve(hello(), { port }), {
    message:
      `Cannot listen on 127.0.0.1:${port}: the port is in use. Pass another port, or findPort: true`,
    code: "EADDRINUSE",
  });
  assert.ok((await start(t, hello(), { port, findPort: true })).port > port);
});

test("a port that browsers block is skipped by findPort, and otherwise warned of", async (t) => {
  const warnings = captureConsole(t, "warn");
  assert.ok((await start(t, hello(), { port: 6665, findPort: true })).port > 6669);
  assert.deepEqual(warnings, []);
  // Several, in case another run of this suite holds one.
  await start(t, hello(), { port: 6666 }).catch(() => start(t, hello(), { port: 6667 }));
  assert.match(warnings.join(), /Browsers refuse to connect to port 666[67]/);
});

test("bad options are refused with the way out", async () => {
  await assert.rejects(serve(hello(), { port: "80" }), /whole number from 0 to 65535/);
  await assert.rejects(
    serve(hello(), { port: 0, tls: { cert: "cert.pem", key: "key.pem" } }),
    /not their paths/,
  );
  await assert.rejects(
    serve(hello(), { port: 0, allowedHosts: ["https://a.example"] }),
    /write it like "example.com"/,
  );
  await assert.rejects(serve({}), /pass a Router/);
});

test("on loopback, only names that nobody can rebind and the allowed ones are served", async (t) => {
  const server = await start(t, hello(), { allowedHosts: ["App.Example", "*.dev.example"] });
  const ask = (host) => rawRequest(server, "GET /p", { host });
  for (
    const host of [
      "localhost",
      "LOCALHOST.:1",
      "a.b.localhost",
      "127.0.0.1",
      "192.168.1.9:80",
      "[::1]:8080",
      "app.example",
      "x.dev.example",
    ]
  ) {
    assert.equal((await ask(host)).text(), "/p", host);
  }
  for (
    const host of [
      "rebound.example",
      "localhost.example",
      "127.0.0.1.example",
      "xlocalhost",
      "dev.example",
      "x.app.example",
    ]
  ) {
    await assertProblem(ask(host), 403, /allowedHosts/);
  }
});

test("on other addresses any host is served, unless allowedHosts is given", async (t) => {
  const status = async (options) =>
    (await rawRequest(await start(t, hello(), { hostname: "0.0.0.0", ...options }), "GET /", {
      host: "nas.example",
    })).status;
  assert.deepEqual([await status({}), await status({ allowedHosts: [] })], [200, 403]);
});

test("a malformed Host is a 400", async (t) => {
  const server = await start(t, hello(), { hostname: "0.0.0.0" });
  for (
    const host of [
      "h/admin?",
      "h/admin",
      "h#",
      "h?",
      "a b",
      "u@localhost",
      "localhost:99999",
      "[",
      "localhost:x",
      "h\\admin",
      "localhost/",
      `${"a.".repeat(130)}localhost`,
      "",
    ]
  ) {
    await assertProblem(rawRequest(server, "GET /p", { host }), 400, /Host/);
  }
});

test("over TLS a browser gets pages, ranges, events, a Secure cookie and a socket", async (t) => {
  const hub = new WebSocketHub({ onOpen: (client) => client.send("socket") });
  const channel = new Channel();
  const app = new Router()
    .get("/", (ctx) => (ctx.cookies.set("a", "1"), ctx.html(ctx.url.origin)))
    .post("/", (ctx) => ctx.cookies.get("a"))
    .get("/ws", hub.upgrade)
    .get("/events", channel.sse)
    .get("/*", serveDir(tempDir(t, { "a.txt": "range".padEnd(200_000) })));
  const server = await start(t, app, { tls: makeCertificate() });
  const page = await openPage(t, server.url, { ignoreHTTPSErrors: true });
  assert.equal(await page.textContent("body"), `https://127.0.0.1:${server.port}`);
  assert.equal((await page.context().cookies())[0].secure, true);
  const timer = setInterval(() => channel.publish("event"), 20);
  t.after(() => clearInterval(timer));
  assert.deepEqual(
    await page.evaluate(`Promise.all([
      fetch("/", { method: "POST" }).then((response) => response.text()),
      fetch("/a.txt", { headers: { range: "bytes=0-4" } }).then((response) => response.text()),
      new Promise((resolve) => new EventSource("/events").onmessage = ({ data }) => resolve(data)),
      new Promise((resolve) => new WebSocket("/ws").onmessage = ({ data }) => resolve(data)),
    ])`),
    ["1", "range", "event", "socket"],
  );
});

test("stop ends sockets, streams and polls, lets an upload finish, and frees the port", async (t) => {
  const logged = captureConsole(t);
  const closes = [];
  const hub = new WebSocketHub({ onClose: (_client, code) => closes.push(code) });
  const channel = new Channel();
  let arrived = 0;
  const app = new Router().use((_ctx, next) => ++arrived && next())
    .get("/ws", hub.upgrade).get("/events", channel.sse).get("/poll", channel.poll)
    .get(
      "/endless",
      (ctx) => chunked(ctx, (out) => out.write("a").then(() => new Promise(() => {}))),
    )
    .post("/upload", (ctx) => ctx.readText());
  const server = await start(t, app);
  const socket = await openSocket(t, `${server.wsUrl}/ws`);
  await openSilentSocket(t, server, "/ws");
  const [events, endless] = [
    await openEvents(t, `${server.url}/events`),
    await openEvents(t, `${server.url}/endless`),
  ];
  const poll = rawRequest(server, `GET /poll?after=${await until(() => events.lastId)}`);
  const upload = await connectRaw(server);
  await upload.write("POST /upload HTTP/1.1\r\nHost: localhost\r\nContent-Length: 4\r\n\r\nab");
  await until(() => arrived === 6);

  const stopped = server.stop({ timeoutMs: 60_000 });
  assert.equal(server.running, false);
  assert.equal((await socket.closed)[0], 1001);
  assert.deepEqual([await events.finished, await endless.finished], ["ended", "cut"]);
  assert.deepEqual(JSON.parse((await poll).text()).events, []);
  await assertProblem(rawRequest(server, "GET /poll"), 503, /stopping/);
  await upload.write("cd");
  assert.equal((await upload.response()).text(), "abcd");
  await Promise.all([stopped, server.finished, server.stop(), upload.closed]);
  assert.deepEqual([closes, logged], [[1001, 1001], []]);
  await start(t, hello(), { port: server.port });
});

test("stop lets a slow download finish", async (t) => {
  const size = 24 << 20;
  for (const path of ["/big.bin", "/bytes", "/late"]) {
    let asked = false;
    const app = new Router().use((_ctx, next) => (asked = true) && next())
      .get("/bytes", () => new Uint8Array(size))
      .get("/late", () => sleep(100).then(() => new Uint8Array(size)))
      .get("/*", serveDir(tempDir(t, { "big.bin": Buffer.alloc(size) })));
    const server = await start(t, app);
    const client = await connectRaw(server);
    client.socket.pause();
    await client.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    await until(() => asked);
    const stopped = server.stop({ timeoutMs: 60_000 });
    await sleep(700);
    client.socket.resume();
    await Promise.all([stopped, client.closed]);
    assert.equal(client.received.length - client.received.indexOf("\r\n\r\n") - 4, size, path);
  }
});

test("a signal or `await using` stops the server", async (t) => {
  const stopper = new AbortController();
  const server = await start(t, hello(), { signal: stopper.signal });
  stopper.abort();
  await server.finished;
  await assert.rejects(serve(hello(), { port: 0, signal: stopper.signal }), { name: "AbortError" });
  let kept;
  {
    await using scoped = await serve(hello(), { port: 0 });
    kept = scoped;
  }
  await assert.rejects(connectRaw(kept), { code: "ECONNREFUSED" });
});

test("stop forces what never ends, and the process then exits by itself in silence", async (t) => {
  const dir = tempDir(t, { "big.bin": Buffer.alloc(32 << 20) });
  const program = await startProgram(t, new URL("../fixtures/stopping.ts", import.meta.url), [dir]);
  await openSilentSocket(t, program, "/ws");
  (await openSilentSocket(t, program, "/ws")).socket.resetAndDestroy();
  for (
    const start of [
      "GET /hang",
      "GET /events",
      "GET /endless",
      "GET /big.bin",
      "POST /upload",
      "GET /half",
    ]
  ) {
    const client = await connectRaw(program);
    t.after(() => client.destroy());
    client.socket.pause();
    const end = { "POST /upload": "Content-Length: 9\r\n\r\n", "GET /half": "" }[start] ?? "\r\n";
    await client.write(`${start} HTTP/1.1\r\nHost: localhost\r\n${end}`);
  }
  await until(() => !program.running);
  assert.equal(await program.exited, 0);
  assert.equal(program.output, `${program.url}\nstopped\n`);
});

test("a router is served as a default export too", { skip: isNode }, async (t) => {
  const script = new URL("../fixtures/default_export.ts", import.meta.url);
  const program = await startProgram(t, script, [], {
    command: ["serve", "--host", "127.0.0.1", "--port", "0"],
    env: { PORT: "0" },
  });
  assert.deepEqual(await (await fetch(`${program.url}/a`)).json(), { path: "/a", local: true });
  await assertProblem(fetch(`${program.url}/a`, { method: "POST" }), 405);
});

test("a handler that stops the server still gets to answer", async (t) => {
  const server = await start(
    t,
    new Router().post("/quit", () => {
      server.stop();
      return sleep(100).then(() => "bye");
    }),
  );
  assert.equal((await rawRequest(server, "POST /quit", {}, "")).text(), "bye");
  await server.finished;
});
