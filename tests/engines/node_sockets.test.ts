// WebSockets on the node:http engine, where the framing is ours. tests/live covers the hub itself.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { Router, WebSocketHub } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { closePayload, frame } from "../support/frames.ts";
import {
  connectRaw,
  rawRequest,
  ROUNDS,
  seeded,
  start,
  startProgram,
  until,
} from "../support/mod.ts";
import { HANDSHAKE, openSilentSocket, openSocket } from "../support/sockets.ts";

async function startHub(t, options = {}) {
  const closes = [];
  const hub = new WebSocketHub({
    onMessage: (client, data) => client.send(data),
    onClose: (_client, code, reason) => closes.push([code, reason]),
    ...options,
  });
  const app = new Router().get("/", (ctx) => ctx.html("<p>")).get("/ws", hub.upgrade);
  return Object.assign(await start(t, app, { engine: "node" }), { hub, closes });
}

const afterHead = ({ received }) => received.subarray(received.indexOf("\r\n\r\n") + 4);

test("ws gets back what it sends, in fragments with pings between them", async (t) => {
  const server = await startHub(t);
  const socket = await openSocket(t, `${server.wsUrl}/ws`);
  const [pings, pongs] = [[], []];
  socket.on("pong", (data) => pongs.push(`${data}`));
  const random = seeded(15);
  for (let round = 0; round < 40 * ROUNDS; round++) {
    const binary = random.int(2) === 0;
    const size = random.pick([0, 1, 125, 126, 65535, 65536, 100_000]);
    const bytes = Buffer.from(binary ? random.bytes(size) : random.join(["a", "é", "😀"], size));
    const cut = random.int(bytes.length);
    // Bun puts a client of its own in the place of ws, which cannot send fragments.
    if (socket._sender) {
      socket.send(bytes.subarray(0, cut), { binary, fin: false });
      socket.ping(`${round}`);
      socket.send(bytes.subarray(cut), { binary });
    } else {
      socket.ping(`${round}`);
      socket.send(binary ? bytes : `${bytes}`);
    }
    pings.push(`${round}`);
    const echo = await socket.next();
    assert.equal(typeof echo, binary ? "object" : "string");
    assert.ok(bytes.equals(Buffer.from(echo)));
  }
  assert.deepEqual(pongs, pings);
  socket.close(4001, "é");
  assert.deepEqual([await socket.closed, server.closes], [[4001, "é"], [[4001, "é"]]]);
});

test("Chromium gets back text and bytes of every length form, and closes cleanly", async (t) => {
  const server = await startHub(t, { maxMessageBytes: 4 << 20 });
  const page = await openPage(t, server.url);
  const outcome = await page.evaluate(async () => {
    const socket = Object.assign(new WebSocket("/ws"), { binaryType: "arraybuffer" });
    const next = (name) => new Promise((resolve) => socket[name] = resolve);
    await next("onopen");
    const wrong = [];
    for (const size of [0, 125, 126, 65535, 65536, 200_000]) {
      const bytes = Uint8Array.from({ length: size }, (_, index) => index % 251);
      for (const data of ["€".repeat(size), bytes]) {
        socket.send(data);
        const echo = (await next("onmessage")).data;
        if (`${data === bytes ? new Uint8Array(echo) : echo}` !== `${data}`) wrong.push(size);
      }
    }
    socket.close(4000, "done");
    const { code, wasClean } = await next("onclose");
    return { wrong, code, wasClean };
  });
  assert.deepEqual(outcome, { wrong: [], code: 4000, wasClean: true });
  assert.deepEqual(server.closes, [[4000, "done"]]);
});

test("a frame that comes with the handshake is read, and a bad one ends the connection", async (t) => {
  const server = await startHub(t);
  const client = await connectRaw(server);
  const lines = Object.entries(HANDSHAKE).map((pair) => `${pair.join(": ")}\r\n`).join("");
  const head = Buffer.from(`GET /ws HTTP/1.1\r\nHost: localhost\r\n${lines}\r\n`);
  client.write(Buffer.concat([head, frame("text", "early")]));
  await until(() => client.received.includes("early"));
  client.write(frame("text", [0xff]));
  await client.closed;
  const close = frame("close", closePayload(1007, server.closes[0][1]), { mask: null });
  assert.deepEqual(afterHead(client).subarray(7), close);
  assert.deepEqual(server.closes, [[1007, "A text is not valid UTF-8"]]);
});

test("fragments, empty fragments and unread pongs do not grow the process", async (t) => {
  const server = await startProgram(t, new URL("../fixtures/small_hub.ts", import.meta.url));
  const state = async () => JSON.parse((await rawRequest(server, "GET /state")).text());
  const part = { final: false, mask: [0, 0, 0, 0] };
  async function flood(unit, mebibytes) {
    const client = await openSilentSocket(t, server, "/ws");
    client.socket.pause();
    const block = Buffer.concat(Array(Math.ceil(2 ** 20 / unit.length)).fill(unit));
    client.write(frame("text", "", part));
    for (let n = 0; n < mebibytes && !client.socket.destroyed; n++) await client.write(block);
    client.write(frame("more", "end"));
    return client;
  }
  const before = (await state()).rss;
  await flood(frame("more", "", part), 8);
  await flood(frame("ping", "a".repeat(125), { mask: part.mask }), 48);
  await until(async () => (await state()).heard.length === 2, 60_000);
  await flood(frame("more", "a".repeat(1000), part), 200);
  const { heard, rss } = await state();
  assert.deepEqual(heard, ["end", "end"]);
  // What has been read is garbage until it is collected, which takes some tens of megabytes.
  assert.ok(rss - before < 100 << 20, `it grew by ${(rss - before) >> 20} MiB`);
});

test("a client that never reads is owed few pongs, and the last ping is answered", async (t) => {
  let hasReadAll = false;
  const onMessage = () => void (hasReadAll = true);
  const server = await startHub(t, { maxBufferedBytes: 64 << 20, onMessage });
  const client = await openSilentSocket(t, server, "/ws");
  client.socket.pause();
  const [member] = await until(() =>
    server.hub.clients.size > 0 && [...server.hub.clients.values()]
  );
  member.send(new Uint8Array(24 << 20));
  const pings = Array(20_000).fill(frame("ping", "early"));
  await client.write(Buffer.concat([...pings, frame("ping", "last"), frame("text", "!")]));
  await until(() => hasReadAll);
  let [size, tail] = [0, ""];
  client.socket.removeAllListeners("data").on("data", (bytes) => {
    size += bytes.length;
    tail = (tail + bytes.subarray(-20).toString("latin1")).slice(-20);
  }).resume();
  await until(() => tail.includes("last"));
  assert.ok(size < (24 << 20) + 20_000, `${size - (24 << 20)} bytes of pongs`);
});

test("a peer that never answers our close is dropped, with or without a backlog", async (t) => {
  const server = await startHub(t, { maxBufferedBytes: 64 << 20 });
  const quiet = await openSilentSocket(t, server, "/ws");
  const full = await openSilentSocket(t, server, "/ws");
  full.socket.pause();
  await until(() => server.hub.clients.size === 2);
  [...server.hub.clients.values()][1].send(new Uint8Array(24 << 20));
  for (const client of [...server.hub.clients.values()]) client.close();
  await quiet.closed;
  // Only a write shows a reset to a socket that does not read.
  await until(async () => await full.write(frame("pong")) || full.socket.destroyed);
});

test("a dead peer's socket is destroyed, and one that takes its backlog slowly is kept", async (t) => {
  const server = await startHub(t, { heartbeatMs: 200, maxBufferedBytes: 64 << 20 });
  await (await openSilentSocket(t, server, "/ws")).closed;
  await until(() => server.closes.length === 1);
  const { socket } = await openSilentSocket(t, server, "/ws");
  let size = 0;
  socket.removeAllListeners("data").on("data", (bytes) => {
    if ((size + bytes.length) >> 18 > size >> 18) {
      setTimeout(() => socket.resume(), 20, socket.pause());
    }
    size += bytes.length;
  });
  await until(() => server.hub.clients.size === 1);
  server.hub.broadcast(new Uint8Array(24 << 20));
  await until(() => size > 24 << 20 || server.closes.length > 1, 60_000);
  assert.deepEqual(server.closes, [[1006, ""]]);
});
