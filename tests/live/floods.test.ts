import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { WebSocketHub } from "../../mod.ts";
import { closePayload, frame } from "../support/frames.ts";
import { startHub } from "../support/hub.ts";
import { assertProblem, isDeno, onNodeEngine, rawRequest, sleep, until } from "../support/mod.ts";
import { HANDSHAKE, openSilentSocket } from "../support/sockets.ts";

const MIB = 1024 * 1024;
const LONG = { timeout: 120_000 };
const onDenoServer = isDeno && !onNodeEngine;
const soon = (check) => until(check, 60_000);

/** Frames whose texts count up from 0, each padded to this size. */
const numbered = (count, size) =>
  Buffer.concat(
    Array.from({ length: count }, (_, n) => {
      const bytes = frame("text", `${n}`.padEnd(size), { mask: null });
      const headLength = bytes.length - size;
      bytes[1] |= 0x80;
      return Buffer.concat([
        bytes.subarray(0, headLength),
        Buffer.alloc(4),
        bytes.subarray(headLength),
      ]);
    }),
  );

/** A hub whose handlers wait for `release()`, except at "/free", where they echo. */
async function startHeld(t, options = {}) {
  const started = [];
  const { promise, resolve: release } = Promise.withResolvers();
  t.after(release);
  const hub = await startHub(t, {
    onMessage(client, data) {
      if (client.params.room === "free") return client.send(data);
      started.push(Number(data));
      return promise;
    },
    ...options,
  });
  const connect = () => openSilentSocket(t, hub.server, "/held");
  const isServing = async () => {
    const socket = await hub.open("/free");
    socket.send("hello");
    assert.equal(await socket.next(), "hello");
    socket.terminate();
  };
  return { ...hub, started, release, connect, isServing };
}

const assertCounts = (numbers) => assert.equal(numbers.findIndex((value, n) => value !== n), -1);

for (const ordered of [false, true]) {
  test(`a flood is slowed, and loses nothing (ordered: ${ordered})`, LONG, async (t) => {
    const held = await startHeld(t, { ordered, maxPendingBytes: 2 * MIB });
    const { started, closes } = held;
    const count = 40_000;
    const client = await held.connect();
    const written = client.write(
      Buffer.concat([numbered(count, 1000), frame("close", closePayload(4000))]),
    );
    await soon(() => started.length >= (ordered ? 1 : 600));
    await held.isServing();
    assert.equal(await Promise.race([written, sleep(300).then(() => "held")]), "held");
    assert.ok(started.length <= (ordered ? 1 : 700), `${started.length} handlers run at once`);

    held.release();
    await soon(() => closes.some(([code]) => code === 4000));
    assertCounts(started);
    assert.equal(started.length, count);
  });
}

test("a burst of 100,000 messages reaches an async handler whole, by default", LONG, async (t) => {
  const got = [];
  const { server, closes } = await startHub(t, {
    async onMessage(_client, data) {
      got.push(Number(data));
      await sleep(1);
    },
  });
  const client = await openSilentSocket(t, server, "/a");
  client.write(Buffer.concat([numbered(100_000, 6), frame("close", closePayload(4000))]));
  await soon(() => closes.length > 0);
  assert.deepEqual([closes[0][0], got.length], [4000, 100_000]);
  assertCounts(got);
});

test("a client that is paused outlives its heartbeat", LONG, async (t) => {
  const held = await startHeld(t, { ordered: true, heartbeatMs: 300 });
  const socket = await held.open();
  let pings = 0;
  socket.on("ping", () => pings++);
  for (let n = 0; n < 40; n++) socket.send(`${n}`.padEnd(100_000));
  // Deno's own server sends no pings meanwhile.
  if (onDenoServer) await sleep(5 * 300);
  else await soon(() => pings >= 5 || held.hub.clients.size === 0);
  assert.equal(held.hub.clients.size, 1);
  held.release();
  await soon(() => held.started.length === 40);
  const before = pings;
  await soon(() => pings > before);
});

test("the event loop gets turns while handlers work through a flood", LONG, async (t) => {
  let turn = 0;
  const timer = setInterval(() => turn++, 1);
  t.after(() => clearInterval(timer));
  const turns = [];
  const { server } = await startHub(t, {
    onMessage() {
      for (const end = performance.now() + 1; performance.now() < end;);
      turns.push(turn);
    },
  });
  (await openSilentSocket(t, server, "/a")).write(numbered(400, 3));
  await soon(() => turns.length === 400);
  assert.equal(turns.findIndex((value, n) => value === turns[n + 100]), -1);
});

test("what clients leave behind counts against the hub until it is handled", LONG, async (t) => {
  const held = await startHeld(t, { ordered: true, maxTotalPendingBytes: MIB });
  const { hub, started, closes } = held;
  // Each visit is within a client's own limit, and together they are ten times the hub's.
  const visits = 20;
  const perVisit = 500;
  const frames = Buffer.concat([numbered(perVisit, 1000), frame("close", closePayload(4000))]);
  for (let visit = 1; visit <= visits; visit++) {
    (await held.connect()).write(frames);
    await soon(() => started.length === visit);
  }
  await held.isServing();
  // A client that was paused has not been read to its end, so it is still there.
  const paused = [...hub.clients.values()].filter(({ params }) => params.room === "held").length;
  held.release();
  await soon(() => closes.length === visits + 1);
  const refused = closes.filter(([code]) => code === 1013).length;
  assert.ok(refused + paused >= visits - 5, `${refused} were refused, and ${paused} paused`);

  started.length = 0;
  (await held.connect()).write(frames);
  await soon(() => closes.length === visits + 2);
  assert.deepEqual([closes.at(-1)[0], started.length], [4000, perVisit]);
});

test("a client that leaves a full hub keeps its slot until its handlers end", async (t) => {
  const held = await startHeld(t, { maxTotalPendingBytes: 1000, maxConnections: 1 });
  const socket = await held.open();
  socket.send("0");
  socket.close();
  await soon(() => held.closes.length === 1);
  await assertProblem(rawRequest(held.server, "GET /a", HANDSHAKE), 503);
  held.release();
  await held.isServing();
});

test("clients that read nothing are dropped when their backlogs add up", LONG, async (t) => {
  const { hub, server, closes, open } = await startHub(t, {
    maxBufferedBytes: 64 * MIB,
    maxTotalBufferedBytes: 20 * MIB,
    onOpen: (client) => client.join(client.params.room),
  });
  const reader = await open("/reader");
  const stalled = [];
  for (let n = 0; n < 3; n++) stalled.push(await openSilentSocket(t, server, "/stalled"));
  for (const { socket } of stalled) socket.pause();
  await soon(() => hub.clients.size === 4);
  for (let n = 0; n < 20; n++) hub.sendToRoom("stalled", new Uint8Array(MIB));
  // Deno's own server cannot free the backlog of a client that it has closed.
  const dropped = onDenoServer ? 3 : 2;
  await soon(() => closes.length === dropped);
  assert.deepEqual(closes.map(([code]) => code), Array(dropped).fill(1013));
  reader.send("hello");
  assert.equal(await reader.next(), "hello");
  assert.equal(hub.clients.size, 4 - dropped);
});

test(
  "clients that ask and never read cannot make the backlogs pass their total",
  LONG,
  async (t) => {
    let most = 0;
    const { hub, server, closes } = await startHub(t, {
      maxBufferedBytes: 64 * MIB,
      maxTotalBufferedBytes: 8 * MIB,
      onMessage(client) {
        client.send(new Uint8Array(MIB));
        const backlogs = Array.from(hub.clients.values(), ({ bufferedBytes }) => bufferedBytes);
        most = Math.max(most, backlogs.reduce((sum, bytes) => sum + bytes, 0));
      },
    });
    const clients = [];
    for (let n = 0; n < 4; n++) clients.push(await openSilentSocket(t, server, "/a"));
    for (const { socket } of clients) socket.pause().write(numbered(60, 2));
    await soon(() => closes.length >= 3);
    assert.ok(most > 8 * MIB && most <= 24 * MIB, `${most / MIB} MiB were waiting`);
  },
);

test(
  "a client that reads gets every answer, though the backlogs pass their total",
  LONG,
  async (t) => {
    const { open, closes } = await startHub(t, {
      maxTotalBufferedBytes: 2 * MIB,
      onMessage: (client, data) => client.send(data.padEnd(MIB)),
    });
    const socket = await open();
    for (let n = 0; n < 40; n++) socket.send(`${n}`);
    for (let n = 0; n < 40; n++) assert.equal(Number(await socket.next()), n);
    assert.deepEqual(closes, []);
  },
);

test("a client's rooms are bounded, by their number and the length of their names", async (t) => {
  const errors = [];
  const { hub, open } = await startHub(t, { maxRooms: 3, onError: (error) => errors.push(error) });
  for (let n = 0; n < 12; n++) await open();
  await soon(() => hub.clients.size === 12);
  const [first, last, ...others] = hub.clients.values();
  const full = /^RangeError: Cannot join the room: .* limit of 3 rooms.* maxRooms$/;
  assert.throws(() => first.join("x".repeat(800)), full);
  for (const room of [1, "1", 2, 3, 3]) first.join(room);
  assert.throws(() => first.join(4), full);
  first.leave(1);
  first.join(4);

  for (const client of others.slice(1)) for (const room of [1, 2, 3]) client.join(room);
  last.join(1);
  assert.throws(() => last.join(2), /limit of 1 rooms/);
  first.close();
  last.join(2);
  assert.deepEqual(errors, []);
});

test("a hub refuses options of the wrong type", () => {
  const limits = ["maxPendingBytes", "maxTotalPendingBytes", "maxTotalBufferedBytes", "maxRooms"];
  for (
    const name of [...limits, "ordered", "onOpen", "onMessage", "onClose", "onError", "protocols"]
  ) {
    assert.throws(() => new WebSocketHub({ [name]: "false" }), new RegExp(`"false" as ${name}:`));
  }
  assert.throws(() => new WebSocketHub({ pingText: true }), /as pingText/);
});
