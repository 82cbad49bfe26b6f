// What the soak test's clients do. Each action checks any reply that it gets in full.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync, renameSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "../../client/mod.ts";
import { openEvents } from "../support/events.ts";
import { follow } from "../support/feeds.ts";
import {
  connectRaw,
  isBun,
  onNodeEngine,
  rawRequest,
  seeded,
  sleep,
  until,
} from "../support/mod.ts";
import { HANDSHAKE, openSilentSocket, openSocket } from "../support/sockets.ts";

/** Two versions of a file, which differ in every byte. */
const FIRST = Buffer.from(seeded(1).bytes(6 << 20));
const VERSIONS = [FIRST, Buffer.from(FIRST.map((byte) => ~byte))];
export const FILES = {
  "fixed.bin": FIRST,
  "small.bin": FIRST.subarray(0, 4096),
  "moving.bin": FIRST,
};

const head = (line, headers = {}) =>
  `${line} HTTP/1.1\r\n${
    Object.entries({ host: "localhost", ...headers }).map((pair) => `${pair.join(": ")}\r\n`).join(
      "",
    )
  }\r\n`;

const slice = (random, most) => {
  const start = random.int(FIRST.length - most);
  return FIRST.subarray(start, start + 1 + random.int(most));
};

const multipart = (bytes) =>
  Buffer.concat([
    Buffer.from(
      `--soak\r\nContent-Disposition: form-data; name="f"; filename="${crypto.randomUUID()}"\r\n\r\n`,
    ),
    bytes,
    Buffer.from("\r\n--soak--\r\n"),
  ]);
const MULTIPART = { "content-type": "multipart/form-data; boundary=soak" };

/** Masked text frames of one byte each. */
const TINY_FRAMES = Buffer.alloc(7 * 2000, Buffer.from([0x81, 0x81, 0, 0, 0, 0, 97]));

/** Requests to break off, whole. */
function anyRequest(random) {
  const withBody = (line, body, headers) =>
    Buffer.concat([
      Buffer.from(head(line, { "content-length": body.length, ...headers })),
      body,
    ]);
  return random.pick([
    () => withBody(`PUT /upload/${crypto.randomUUID()}`, slice(random, 500_000)),
    () => withBody("POST /form", multipart(slice(random, 500_000)), MULTIPART),
    () => withBody("POST /api", Buffer.from(JSON.stringify("x".repeat(random.int(200_000))))),
    () => head("GET /ws", HANDSHAKE),
    () => head("GET /bridge", HANDSHAKE),
    () => head("GET /files/fixed.bin", { range: "bytes=0-3000000,4000000-" }),
    ...["/files/fixed.bin", "/files/moving.bin", "/chunked", "/sse", "/events"]
      .map((path) => () => head(`GET ${path}`)),
  ])();
}

export const actions = {
  async api({ server, random }) {
    const value = { n: random.int(1e9), q: String(random.next()) };
    assert.equal(
      (await rawRequest(server, `GET /api/${value.n}?q=${value.q}`)).text(),
      JSON.stringify(value),
    );
    assert.equal(
      (await rawRequest(server, "POST /api", {}, JSON.stringify(value))).text(),
      JSON.stringify(value),
    );
  },

  async range({ server, random }) {
    const name = random.pick(["fixed.bin", "small.bin"]);
    const start = random.int(FILES[name].length);
    const end = start + random.int(400_000);
    const { body } = await rawRequest(server, `GET /files/${name}`, {
      range: `bytes=${start}-${end}`,
    });
    assert.ok(body.equals(FILES[name].subarray(start, end + 1)));
  },

  /** A reply may be cut short, but one that completes is all of one version. */
  async changingFile({ server, random, dir }) {
    const path = join(dir, "moving.bin");
    const reply = await fetch(`${server.url}/files/moving.bin`, {
      keepalive: false,
      headers: { connection: "close" },
    }).catch(() => {});
    const change = random.pick(["replace", "replace", "truncate", "delete"]);
    if (change === "truncate" && reply?.ok) {
      if (existsSync(path)) truncateSync(path, 200_000);
    } else if (change === "delete") rmSync(path, { force: true });
    const body = await reply?.bytes().catch(() => {});
    writeFileSync(`${path}.new`, random.pick(VERSIONS));
    renameSync(`${path}.new`, path);
    if (!body || reply.status === 404) return;
    assert.equal(reply.status, 200);
    assert.ok(
      [200_000, FIRST.length].includes(body.length),
      `a complete reply of ${body.length} bytes`,
    );
    // Bun's `sendfile` queues the file's own pages, and truncating clears those that are still queued.
    const isCleared = (at) => isBun && !onNodeEngine && at >= 200_000 && body[at] === 0;
    assert.ok(
      VERSIONS.some((version) => version.subarray(0, body.length).equals(body)) ||
        VERSIONS.some((version) => body.every((byte, at) => byte === version[at] || isCleared(at))),
      "a complete reply that is of neither version",
    );
  },

  async upload({ server, random }) {
    const bytes = slice(random, 500_000);
    const request = random.int(2)
      ? [`PUT /upload/${crypto.randomUUID()}`, {}, bytes]
      : ["POST /form", MULTIPART, multipart(bytes)];
    assert.ok((await rawRequest(server, ...request)).body.equals(bytes));
  },

  async events({ server, scope }) {
    const numbers = (await (await openEvents(scope, `${server.url}/events`, {
      connection: "close",
    })).take(3))
      .map(({ data }) => Number(data));
    assert.deepEqual(numbers, numbers.map((_, index) => numbers[0] + index));
  },

  async poll({ server }) {
    const ask = async (query) => JSON.parse((await rawRequest(server, `GET /poll${query}`)).text());
    const first = await ask(`?after=${(await ask("")).cursor}`);
    const second = await ask(`?after=${first.cursor}`);
    assert.ok(second.gap || second.events[0].data === first.events.at(-1).data + 1);
  },

  async socket({ server, random, scope }) {
    const socket = await openSocket(scope, `ws://127.0.0.1:${server.port}/ws`);
    const bytes = slice(random, 200_000);
    socket.send(bytes);
    assert.ok(bytes.equals(await socket.next()));
    socket.send(bytes);
    if (random.int(2)) socket.close();
  },

  async bridge({ server, random, scope }) {
    const host = connect({ url: `ws://127.0.0.1:${server.port}/bridge` });
    scope.after(() => host.close());
    const value = {
      at: new Date(random.int(1e12)),
      bytes: new Uint8Array(slice(random, 50_000)),
    };
    assert.deepEqual(await host.remote.echo(value), value);
    host.remote.echo(value).catch(() => {});
  },

  /** Each event follows the snapshot or the one before it, across a reconnect too. */
  async feeds({ server, random, scope }) {
    const host = connect({ url: `ws://127.0.0.1:${server.port}/bridge` });
    scope.after(() => host.close());
    const name = crypto.randomUUID();
    const [ticks, latest, room] = [
      host.live.ticks(),
      host.live.latest(),
      host.live.room(name),
    ]
      .map(follow);
    const heard = await ticks.take(2);
    await host.remote.say(name, "hello");
    assert.deepEqual(await room.take(1), ["hello"]);
    if (random.int(2)) host.reconnect();
    heard.push(...await ticks.take(3));
    let next;
    for (const item of heard) {
      if (typeof item === "object") next = item.value;
      else assert.equal(item, next++);
    }
    const values = (await latest.take(2)).map(({ value }) => value);
    assert.deepEqual(values, values.toSorted((a, b) => a - b));
    if (random.int(2)) ticks.stop();
  },

  /** It is slowed and loses nothing, or on Deno's own server it may be closed. */
  async flood({ server, scope }) {
    const socket = await openSocket(scope, `ws://127.0.0.1:${server.port}/flood`);
    for (let n = 0; n < 500; n++) socket.send("a");
    socket.send("last");
    await until(() => socket.messages.length > 0 || socket.readyState === socket.CLOSED, 60_000);
    assert.deepEqual(socket.messages, ["done"]);
  },

  /** Floods a slow handler or an echo, reads nothing, and vanishes. */
  async abandonedFlood({ server, random, scope }) {
    const client = await openSilentSocket(scope, server, random.pick(["/flood", "/ws"]));
    client.socket.pause();
    client.write(TINY_FRAMES);
    await sleep(random.pick([0, 5, 30]));
  },

  /** A folder's life in the file share, with an upload and a zip that break off. */
  async share({ server, random }) {
    const folder = `/share/${crypto.randomUUID()}`;
    const bytes = slice(random, 200_000);
    const ask = async (status, ...request) => {
      const reply = await rawRequest(server, ...request);
      assert.equal(reply.status, status, request[0]);
      return reply;
    };
    await ask(201, `MKCOL ${folder}`);
    await ask(201, `PUT ${folder}/a.bin`, {}, bytes);
    await ask(201, `COPY ${folder}/a.bin`, { destination: `${folder}/b.bin` });
    await ask(201, `MOVE ${folder}/b.bin`, { destination: `${folder}/c.bin` });
    assert.match((await ask(207, `PROPFIND ${folder}/`, { depth: "1" })).text(), /c\.bin/);
    assert.ok((await ask(200, `GET ${folder}/c.bin`)).body.equals(bytes));
    assert.ok((await ask(200, `GET ${folder}/?zip`)).body.includes(bytes));
    const client = await connectRaw(server);
    await client.write(random.pick([
      head(`GET ${folder}/?zip`),
      `${head(`PUT ${folder}.bin`, { "content-length": 1000 })}a part`,
    ]));
    await sleep(random.pick([0, 1, 5]));
    client.destroy();
    await ask(204, `DELETE ${folder}`);
  },

  /** Sends all or part of a request, perhaps stalls, and vanishes. */
  async breakOff({ server, random, onUnansweredHandshake }) {
    const bytes = Buffer.from(anyRequest(random));
    const client = await connectRaw(server);
    if (random.int(2)) client.socket.pause();
    const isWhole = random.int(2);
    client.write(isWhole ? bytes : bytes.subarray(0, random.int(bytes.length)));
    if (random.int(4)) await sleep(random.pick([0, 1, 5, 30, 150]));
    if (isWhole && bytes.includes("websocket") && client.received.length === 0) {
      onUnansweredHandshake();
    }
    client.destroy();
  },

  async abandonedPoll({ server, random }) {
    const { cursor } = JSON.parse((await rawRequest(server, "GET /quiet")).text());
    const client = await connectRaw(server);
    await client.write(head(`GET /quiet?after=${cursor}`));
    await sleep(random.int(20));
    client.destroy();
  },
};

/** Opens `count` idle sockets or held polls, a few at a time. */
export async function hold(server, kind, count) {
  const { cursor } = JSON.parse((await rawRequest(server, "GET /quiet")).text());
  const request = kind === "sockets"
    ? head("GET /ws", HANDSHAKE)
    : head(`GET /quiet?after=${cursor}`);
  const clients = [];
  while (clients.length < count) {
    const batch = await Promise.all(
      Array.from({ length: Math.min(50, count - clients.length) }, () => connectRaw(server)),
    );
    for (const client of batch) client.write(request);
    clients.push(...batch);
    while (
      Number((await rawRequest(server, "GET /count")).text()) < clients.length
    ) await sleep(2);
  }
  return clients;
}
