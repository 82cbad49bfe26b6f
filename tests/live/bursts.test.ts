import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Channel, Router } from "../../mod.ts";
import { openEvents } from "../support/events.ts";
import { startHub } from "../support/hub.ts";
import {
  isDeno,
  onNodeEngine,
  ROUNDS,
  runProgram,
  seeded,
  sleep,
  tempDir,
  until,
} from "../support/mod.ts";
import { openSilentSocket } from "../support/sockets.ts";

const LISTENER = new URL("../fixtures/note_messages.ts", import.meta.url);

test("any mix of broadcasts, rooms, except, direct sends and closes keeps its order", async (t) => {
  const random = seeded(13);
  const { hub, open } = await startHub(t);
  const peers = [];
  for (let n = 0; n < 6; n++) {
    const socket = await open();
    const client = await until(() => [...hub.clients.values()][n]);
    peers.push({ socket, client, rooms: new Set(), expected: [] });
  }
  // One buffer for all binary messages, which is filled again right after each.
  const buffer = Buffer.alloc(8);
  for (let n = 0; n < 1500 * ROUNDS; n++) {
    const [peer, room] = [random.pick(peers), random.pick(["x", "y"])];
    const isBinary = random.int(4) === 0;
    const text = isBinary ? `${n}`.padEnd(8) : `é${n}`.padEnd(random.int(50) ? 0 : 30_000);
    const data = isBinary ? buffer.fill(text) : text;
    const reached = random.pick([
      () => (hub.broadcast(data), peers),
      () => (hub.broadcast(data, { except: peer.client }), peers.filter((p) => p !== peer)),
      () => (hub.sendToRoom(room, data), peers.filter((p) => p.rooms.has(room))),
      () => (peer.client.send(data), [peer]),
      () => (peer.client.join(room), peer.rooms.add(room), []),
      () => (peer.client.leave(room), peer.rooms.delete(room), []),
    ])();
    buffer.fill("!");
    for (const { expected } of reached) expected.push(text);
    if (random.int(40) === 0) await sleep(0);
  }
  for (const data of ["last", "words"]) hub.broadcast(data);
  hub.close();
  for (const { socket, expected } of peers) {
    assert.equal((await socket.closed)[0], 1001);
    assert.deepEqual(socket.messages.map(String), [...expected, "last", "words"]);
  }
});

test("bursts close a client that falls behind with 1013, and the others miss nothing", async (t) => {
  const { hub, server, open, closes } = await startHub(t, { maxBufferedBytes: 1 << 20 });
  const reader = await open();
  (await openSilentSocket(t, server, "/a")).socket.pause();
  await until(() => hub.clients.size === 2);
  let sent = 0;
  while (closes.length === 0) {
    assert.ok(sent < 50_000, "the backlog has no limit");
    for (let n = 0; n < 200; n++) hub.broadcast(String(sent++).padEnd(2000));
    await until(() => reader.messages.length === sent);
  }
  assert.ok(reader.messages.every((message, n) => Number(message) === n));
  assert.deepEqual([closes[0][0], hub.clients.size], [1013, 1]);
});

test("a burst just before the server stops still reaches sockets and streams", async (t) => {
  const channel = new Channel();
  const { hub, server, open } = await startHub(
    t,
    {},
    (ctx, next) => ctx.params.room === "events" ? channel.sse(ctx) : next(),
  );
  const [socket, stream] = [await open(), await openEvents(t, `${server.url}/events`)];
  await until(() => hub.clients.size === 1 && stream.lastId);
  for (const data of "abc") hub.broadcast(data), channel.publish(data);
  await Promise.all([server.stop(), socket.closed, stream.finished]);
  assert.deepEqual([socket.messages, stream.events.map(({ data }) => data)], [[..."abc"], [
    ..."abc",
  ]]);
});

test("a lone broadcast does not wait for the code that follows it", {
  skip: isDeno && !onNodeEngine &&
    "Deno's own sockets are not batched, and write when Deno chooses",
}, async (t) => {
  const { hub, server } = await startHub(t);
  const dir = tempDir(t);
  runProgram(t, LISTENER, [`${server.wsUrl}/a`, dir]);
  await until(() => hub.clients.size === 1, 60_000);
  for (const text of ["an earlier", "burst"]) hub.broadcast(text);
  await until(() => existsSync(join(dir, "burst")));
  await sleep(150); // For 100 ms after a burst, the hub expects another and holds its first message.
  // The event loop never turns here, as in a long job that reports its progress.
  for (const step of ["first", "second", "third"]) {
    hub.broadcast(step);
    const [least, most] = [Date.now() + 20, Date.now() + 15_000];
    while (Date.now() < least || !existsSync(join(dir, step))) {
      assert.ok(Date.now() < most, `the ${step} message is held`);
    }
  }
});

test("a channel's burst is joined into few chunks, and a stream that joins during it gets nothing twice", async () => {
  const channel = new Channel();
  // Read with no socket, so that the chunks are ours, and so that it can join within one turn.
  const read = async (after = "") =>
    (await new Router().get("/", channel.sse).fetch(
      new Request(`http://localhost/?after=${after}`),
    ))
      .body.pipeThrough(new TextDecoderStream()).getReader();
  const chunksOf = async (reader, last) => {
    const chunks = [];
    while (!chunks.at(-1)?.includes(last)) {
      const found = (await reader.read()).value.match(/(?<=data: )\w+/g);
      if (found) chunks.push(found);
    }
    return chunks;
  };
  const early = await read();
  while (!(await early.read()).value.includes("id:"));
  const sent = Array.from({ length: 20 }, (_, n) => `e${n}`);
  const [first] = sent.map((data) => channel.publish(data));
  const late = await read(first);
  const missed = await chunksOf(late, sent.at(-1));
  channel.publish("end");
  const chunks = await chunksOf(early, "end");
  assert.deepEqual(chunks.flat(), [...sent, "end"]);
  assert.ok(chunks.length < 8, `${chunks.length} chunks`);
  assert.deepEqual([...missed, ...await chunksOf(late, "end")].flat(), [...sent.slice(1), "end"]);
  await Promise.all([early.cancel(), late.cancel()]);
});
