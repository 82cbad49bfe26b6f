import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { chunked, Router, serveFile, WebSocketHub } from "../../mod.ts";
import {
  ask,
  captureConsole,
  connectRaw,
  rawRequest,
  start,
  tempDir,
  until,
} from "../support/mod.ts";

/** More than the sockets' buffers hold. */
const LARGE = 32 * 1024 * 1024;
const bytes = (text) => new TextEncoder().encode(text);

/** A router that lists the ends of its responses. `next()` waits for one more. */
function watched() {
  const ends = [];
  let seen = 0;
  const app = new Router().use((ctx, next) => {
    ctx.onEnd((end) => ends.push(end));
    return next();
  });
  const next = async () => {
    await until(() => ends.length > seen);
    assert.equal(ends.length, ++seen);
    return ends.at(-1);
  };
  return { app, ends, next };
}

/** A stream that gives one chunk, and then waits for the test to use its controller. */
function heldStream(held) {
  return new ReadableStream({
    start(controller) {
      controller.enqueue(bytes("a"));
      held.controller = controller;
    },
  });
}

/** Sends a GET, and stops reading once the first bytes have come. */
async function begin(t, server, path) {
  const client = await connectRaw(server);
  t.after(client.destroy);
  client.socket.once("data", () => client.socket.pause());
  await client.write(`GET ${path} HTTP/1.1\r\nhost: localhost\r\n\r\n`);
  await until(() => client.received.length > 0);
  return client;
}

test("each kind of response ends once, with its status, and is sent as without a listener", async (t) => {
  captureConsole(t);
  const dir = tempDir(t, { small: "small", large: new Uint8Array(3_000_000) });
  const routes = (app) =>
    app.get("/text", () => "text")
      .get("/later", () => Promise.resolve({ a: 1 }))
      .get("/none", () => {})
      .get("/bytes", () => new Uint8Array(1_000_000))
      .get("/own", () => new Response("own", { status: 201 }))
      .get("/chunked", (ctx) => chunked(ctx, (out) => out.write("abc")))
      .get("/throws", () => Promise.reject(new Error("Broken")))
      .get("/files/:name", (ctx) => serveFile(ctx, join(dir, ctx.params.name)));
  const { app, next } = watched();
  const [server, plain] = [await start(t, routes(app)), await start(t, routes(new Router()))];
  for (
    const [line, status, headers] of [
      ["GET /text", 200],
      ["HEAD /text", 200],
      ["GET /later", 200],
      ["GET /none", 204],
      ["GET /bytes", 200],
      ["GET /own", 201],
      ["HEAD /own", 201],
      ["GET /chunked", 200],
      ["HEAD /chunked", 200],
      ["GET /throws", 500],
      ["GET /missing", 404],
      ["GET /files/small", 200],
      ["GET /files/large", 200],
      ["HEAD /files/large", 200],
      ["GET /files/large", 206, { range: "bytes=5-2000000" }],
      ["GET /files/large", 304, { "if-none-match": "*" }],
    ]
  ) {
    const [method, path] = line.split(" ");
    const response = await server.fetch(path, { method, headers });
    const body = await response.bytes();
    assert.deepEqual(await next(), { status, complete: true }, line);
    const expected = await plain.fetch(path, { method, headers });
    assert.equal(body.length, (await expected.bytes()).length, line);
    if (path === "/chunked") continue;
    for (const name of ["content-length", "content-type"]) {
      assert.equal(response.headers.get(name), expected.headers.get(name), `${line}: ${name}`);
    }
  }
});

test("the status is the one that comes out of all middleware", async (t) => {
  const { app, next } = watched();
  app.use(async (_ctx, next) => new Response((await next()).body, { status: 202 }));
  await rawRequest(await start(t, app.get("/", () => "a")), "GET /");
  assert.deepEqual(await next(), { status: 202, complete: true });
});

test("a stream ends when it closes, fails or loses its client, and no sooner", async (t) => {
  captureConsole(t);
  const held = {};
  const { app, ends, next } = watched();
  app.get("/ours", () => heldStream(held)).get("/own", () => new Response(heldStream(held)));
  const server = await start(t, app);
  for (const path of ["/ours", "/own"]) {
    for (
      const [finish, complete] of [
        [() => held.controller.close(), true],
        [() => held.controller.error(new Error("Broken")), false],
        [() => held.controller.error(), false],
        [(client) => client.destroy(), false],
      ]
    ) {
      const before = ends.length;
      const client = await begin(t, server, path);
      assert.equal(ends.length, before);
      finish(client);
      assert.deepEqual(await next(), { status: 200, complete }, `${path}: ${finish}`);
    }
  }
});

test("a large body is incomplete if its client leaves or the server cuts it", async (t) => {
  const dir = tempDir(t, { large: new Uint8Array(LARGE) });
  for (const path of ["/file", "/bytes"]) {
    const { app, next } = watched();
    app.get("/file", (ctx) => serveFile(ctx, join(dir, "large")))
      .get("/bytes", () => new Uint8Array(LARGE));
    const server = await start(t, app);
    (await begin(t, server, path)).destroy();
    assert.deepEqual(await next(), { status: 200, complete: false }, `${path} left`);
    await begin(t, server, path);
    await server.stop({ timeoutMs: 0 });
    assert.deepEqual(await next(), { status: 200, complete: false }, `${path} cut`);
  }
});

test("a client that leaves before the answer gives an incomplete end", async (t) => {
  const { app, next } = watched();
  let signal;
  app.get("/", async (ctx) => {
    signal = ctx.signal;
    await until(() => signal.aborted);
    return ctx.text("late", 201);
  });
  const client = await connectRaw(await start(t, app));
  await client.write("GET / HTTP/1.1\r\nhost: localhost\r\n\r\n");
  await until(() => signal);
  client.destroy();
  assert.deepEqual(await next(), { status: 201, complete: false });
});

test("a handshake ends when it is accepted or refused", async (t) => {
  const { app, next } = watched();
  const hub = new WebSocketHub();
  const server = await start(t, app.get("/", hub.upgrade));
  const socket = new WebSocket(server.wsUrl);
  t.after(() => socket.close());
  assert.deepEqual(await next(), { status: 101, complete: true });
  const refused = await server.fetch("/");
  await refused.text();
  assert.deepEqual(await next(), { status: refused.status, complete: true });
});

test("a listener may be added while the response is being sent, or after it", async (t) => {
  const held = {};
  const ends = [];
  const server = await start(t, new Router().get("/", (ctx) => heldStream((held.ctx = ctx, held))));
  for (const complete of [true, false]) {
    const client = await begin(t, server, "/");
    held.ctx.onEnd((end) => ends.push(end));
    if (complete) held.controller.close();
    else client.destroy();
    await until(() => ends.length === 1);
    held.ctx.onEnd((end) => ends.push(end));
    await until(() => ends.length === 2);
    assert.deepEqual(ends.splice(0), [{ status: 200, complete }, { status: 200, complete }]);
  }
});

test("a listener that fails is logged, and the others run", async (t) => {
  const logged = captureConsole(t);
  const { app, next } = watched();
  app.get("/", (ctx) => {
    ctx.onEnd(() => assert.fail("Thrown"));
    ctx.onEnd(() => Promise.reject(new Error("Rejected")));
    return "a";
  });
  assert.equal(await (await (await start(t, app)).fetch("/")).text(), "a");
  assert.equal((await next()).complete, true);
  await until(() => logged.length === 2);
  assert.deepEqual(logged.map(([, error]) => error.message), ["Thrown", "Rejected"]);
});

test("with no socket, a response ends when its body is read or cancelled", async () => {
  const held = {};
  const { app, ends, next } = watched();
  app.get("/text", () => "a").get("/none", () => {}).get("/stream", () => heldStream(held));
  const response = await ask(app, "/text");
  assert.deepEqual(ends, []);
  assert.equal(await response.text(), "a");
  assert.deepEqual(await next(), { status: 200, complete: true });
  await ask(app, "/none");
  assert.deepEqual(await next(), { status: 204, complete: true });
  await (await ask(app, "/stream")).body.cancel();
  assert.deepEqual(await next(), { status: 200, complete: false });
  const failing = await ask(app, "/stream");
  held.controller.error(new Error("Broken"));
  await assert.rejects(failing.text());
  assert.deepEqual(await next(), { status: 200, complete: false });
});
