import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { createServer } from "node:net";
import { test } from "node:test";
import { ReconnectingSocket } from "../../client/mod.ts";
import { Bridge, Router, WebSocketHub } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { start, until } from "../support/mod.ts";

function open(t, url, options) {
  const socket = new ReconnectingSocket(url, { minDelayMs: 5, ...options });
  t.after(() => socket.close());
  const seen = { open: [], message: [], close: [] };
  for (const type in seen) socket.addEventListener(type, (event) => seen[type].push(event));
  return Object.assign(socket, { seen });
}

async function serveHub(t, options) {
  const hub = new WebSocketHub(options);
  const app = new Router().get("/", hub.upgrade);
  return Object.assign(await start(t, app), { hub, app });
}

/** A server that says nothing, or nothing after its handshake. */
async function silentServer(t, shakeHands) {
  const sockets = [];
  const connections = [];
  const server = createServer((socket) => {
    connections.push(socket.on("error", () => {}));
    // Node's client opens a connection that it never uses, after an attempt is given up.
    socket.once("data", (request) => {
      sockets.push(socket);
      if (!shakeHands) return;
      const [, key] = /sec-websocket-key: (\S+)/i.exec(request);
      const hash = createHash("sha1").update(`${key}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`);
      socket.write(
        "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n" +
          `Sec-WebSocket-Accept: ${hash.digest("base64")}\r\n\r\n`,
      );
    });
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  t.after(() => {
    for (const socket of connections) socket.destroy();
    server.close();
  });
  return { sockets, url: `ws://127.0.0.1:${server.address().port}` };
}

test("a server that accepts and closes at once gets growing, jittered delays", async (t) => {
  const server = await serveHub(t, { onOpen: (client) => client.close() });
  const socket = open(t, server.url, { minDelayMs: 4, maxDelayMs: 64 });
  const delays = [];
  socket.onclose = () => delays.push(socket.retryDelayMs);
  await until(() => delays.length >= 7);
  [4, 8, 16, 32, 64, 64, 64].forEach((most, i) =>
    assert.ok(delays[i] > most / 2 && delays[i] <= most, `${delays}`)
  );
  assert.equal(new Set(delays.slice(4, 7)).size, 3);
});

test("the delay starts small again after a connection that lasted", async (t) => {
  let attempts = 0;
  const server = await serveHub(t, { onOpen: (client) => ++attempts < 4 && client.close() });
  const socket = open(t, server.url);
  await until(() => attempts === 4 && socket.readyState === 1 && socket.seen.close.length === 3);
  const later = performance.now() + 6000;
  const clock = t.mock.method(performance, "now", () => later);
  const delay = new Promise((resolve) => socket.onclose = () => resolve(socket.retryDelayMs));
  for (const client of server.hub.clients.values()) client.close();
  await delay;
  clock.mock.restore();
  assert.ok(await delay <= 5);
});

test("close() during the wait, or while connecting, ends the attempts", async (t) => {
  let attempts = 0;
  const server = await serveHub(t, { onOpen: (client) => client.close(4000, `${++attempts}`) });
  const socket = open(t, server.url);
  socket.onclose = () => queueMicrotask(() => socket.close());
  await until(() => socket.readyState === 3);
  const silent = await silentServer(t, false);
  const connecting = open(t, silent.url);
  await until(() => silent.sockets.length);
  connecting.close();
  // A socket that stays open makes several attempts in the time that these two make none.
  const other = open(t, (await serveHub(t, { onOpen: (client) => client.close() })).url);
  await until(() => other.seen.close.length >= 4);
  assert.deepEqual(socket.seen.close.map(({ code, reason }) => [code, reason]), [[4000, "1"]]);
  assert.deepEqual([attempts, silent.sockets.length, socket.retryDelayMs], [1, 1, undefined]);
  assert.throws(() => socket.send("late"), /the socket is closed/);
});

test("what is sent offline arrives once and in order, up to the queue's limit", async (t) => {
  const got = [];
  const server = await serveHub(t, {
    protocols: ["chat"],
    onMessage: (client, data) => got.push(String(data)) && client.send(data),
  });
  const socket = open(t, server.url, { maxQueuedMessages: 2, protocols: "chat" });
  const bytes = new Uint8Array([1, 2]);
  socket.send("a");
  socket.send(bytes);
  bytes.fill(0);
  assert.throws(() => socket.send("c"), /the queue is full. Raise maxQueuedMessages/);
  await until(() => socket.seen.message.length === 2);
  assert.deepEqual(socket.seen.message[1].data, new Uint8Array([1, 2]).buffer);
  assert.equal(socket.protocol, "chat");

  socket.binaryType = "blob";
  socket.addEventListener("close", () => socket.send(bytes), { once: true });
  for (const client of server.hub.clients.values()) client.close(1001);
  await until(() => socket.seen.message.length === 3);
  assert.deepEqual(got, ["a", "1,2", "0,0"]);
  assert.ok(socket.seen.message[2].data instanceof Blob);
});

test("a server that never finishes the handshake is given up on", async (t) => {
  const server = await silentServer(t, false);
  const { seen } = open(t, server.url, { connectTimeoutMs: 50 });
  await until(() => server.sockets.length >= 2);
  assert.deepEqual([seen.close[0].code, seen.close[0].reason], [1006, "The server did not answer"]);
});

test("pingText replaces a silent connection, and hides a live one's pongs", async (t) => {
  const silent = await silentServer(t, true);
  const { seen } = open(t, silent.url, { pingText: "ping", heartbeatMs: 20 });
  await until(() => seen.open.length >= 2);
  assert.equal(seen.close[0].reason, "The server did not answer");

  let pings = 0;
  const server = await serveHub(t, {
    onMessage(client) {
      client.send("pong");
      if (++pings === 3) client.send("done");
    },
  });
  const live = open(t, server.url, { pingText: "ping", heartbeatMs: 300 });
  await until(() => live.seen.message.length);
  assert.deepEqual([live.seen.message[0].data, live.seen.close.length], ["done", 0]);
});

test("in a browser it takes a relative URL, and comes back after a close", async (t) => {
  const server = await serveHub(t, {
    onMessage: (client, data) => data === "bye" ? client.close(1012) : client.send(data),
  });
  server.app.mount("/_bridge", new Bridge().router).get("/page", (ctx) => ctx.html(""));
  const tab = await openPage(t, `${server.url}/page`);
  const events = await tab.evaluate(`import("/_bridge/client.js").then((client) =>
    new Promise((resolve) => {
      const events = [];
      const socket = new client.ReconnectingSocket("/");
      socket.send("bye");
      socket.onopen = () => events.push("open");
      socket.onclose = ({ code }) => {
        events.push(code);
        if (socket.readyState === 3) resolve(events);
        else socket.send("again");
      };
      socket.onmessage = ({ data }) => events.push(data) && socket.close();
    }))`);
  assert.deepEqual(events, ["open", 1012, "open", "again", 1000]);
});

test("bad options throw", () => {
  for (const name of ["connectTimeoutMs", "minDelayMs", "maxDelayMs", "maxQueuedMessages"]) {
    assert.throws(() => new ReconnectingSocket("ws://localhost:1", { [name]: -1 }), RangeError);
  }
});

test("a url function is asked before each attempt, and its failure is one failed attempt", async (t) => {
  const hub = new WebSocketHub({ onOpen: (client) => client.close(4001, client.params.token) });
  const server = await start(t, new Router().get("/:token", hub.upgrade));
  const steps = [
    () => {
      throw new Error("Signed out");
    },
    () => `${server.url}/one`,
    () => Promise.resolve(`${server.url}/two`),
  ];
  const socket = new ReconnectingSocket(() => steps.shift()?.() ?? new Promise(() => {}), {
    minDelayMs: 1,
  });
  t.after(() => socket.close());
  const reasons = [];
  socket.onclose = ({ reason }) => reasons.push(reason);
  await until(() => reasons.length === 3);
  assert.deepEqual(reasons, ["The url function failed: Error: Signed out", "one", "two"]);
  assert.equal(socket.url, `${server.wsUrl}/two`);

  const stuck = new ReconnectingSocket(() => new Promise(() => {}), { connectTimeoutMs: 1 });
  t.after(() => stuck.close());
  const { reason } = await new Promise((resolve) => stuck.onclose = resolve);
  assert.equal(reason, "The url function did not answer");
});
