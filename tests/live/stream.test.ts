import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Channel, chunked, Router, serveDir, sse } from "../../mod.ts";
import { openEvents } from "../support/events.ts";
import {
  captureConsole,
  connectRaw,
  rawRequest,
  sleep,
  start,
  tempDir,
  until,
} from "../support/mod.ts";

const route = (handler) => new Router().get("/", handler);

async function stalledClient(t, server, path = "/") {
  const client = await connectRaw(server);
  t.after(() => client.destroy());
  client.socket.pause();
  await client.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  return client;
}

test("each chunk reaches the client before the next is written", async (t) => {
  const seen = Promise.withResolvers();
  const server = await start(
    t,
    route((ctx) =>
      chunked(ctx, async (out) => {
        await out.write("é");
        await seen.promise;
        const buffer = Buffer.from("a");
        out.write(buffer);
        out.write(buffer.fill("b"));
        await out.write("");
        await out.write({ n: 1 });
      }, { contentType: "text/x-log", status: 202 })
    ),
  );
  const response = await server.fetch("/");
  assert.deepEqual([response.status, response.headers.get("content-type")], [202, "text/x-log"]);
  let text = "";
  for await (const chunk of response.body) {
    text += Buffer.from(chunk);
    seen.resolve();
  }
  assert.equal(text, 'éab{"n":1}\n');
});

test("a stream or iterable is sent, and stopped when the client leaves", async (t) => {
  const stopped = [];
  const sources = {
    stream: () =>
      new ReadableStream({ start: (c) => c.enqueue("x"), cancel: () => stopped.push("stream") }),
    async *iterable() {
      try {
        while (true) yield await sleep(5).then(() => "x");
      } finally {
        stopped.push("iterable");
      }
    },
  };
  const server = await start(
    t,
    new Router().get("/chunked/:kind", (ctx) => chunked(ctx, sources[ctx.params.kind]())).get(
      "/plain/:kind",
      (ctx) => sources[ctx.params.kind](),
    ),
  );
  for (const path of ["/chunked/stream", "/chunked/iterable", "/plain/stream", "/plain/iterable"]) {
    const client = await stalledClient(t, server, path);
    client.socket.resume();
    await until(() => client.received.includes("\r\nx"));
    client.destroy();
    assert.equal(await until(() => stopped.pop()), path.split("/")[2]);
  }
});

test("writes wait for a slow client, and a writer that does not wait is cut off", async (t) => {
  const written = { patient: 0, eager: 0 };
  const block = new Uint8Array(64 << 10);
  let eagerSignal;
  const app = new Router()
    .get("/patient", (ctx) =>
      chunked(ctx, async (out) => {
        while (await out.write(block)) written.patient += block.length;
      }))
    .get("/eager", (ctx) =>
      chunked(ctx, async (out) => {
        eagerSignal = out.signal;
        for (; !out.signal.aborted && written.eager < 256 << 20; await sleep(0)) {
          for (let i = 0; i < 16; i++, written.eager += block.length) out.write(block);
        }
      }));
  const server = await start(t, app);
  const patient = await stalledClient(t, server, "/patient");
  await stalledClient(t, server, "/eager");
  await until(() => eagerSignal?.aborted);
  assert.ok(written.patient < 16 << 20 && written.eager < 40 << 20, JSON.stringify(written));
  patient.socket.resume();
  // Past the backlog at which it would have been cut off, had its writes not waited.
  await until(() => written.patient > 24 << 20);
  patient.destroy();
});

test("a callback that fails is logged, and its client can tell", async (t) => {
  const logged = captureConsole(t);
  const server = await start(
    t,
    route((ctx) =>
      chunked(ctx, async (out) => {
        await out.write("partial");
        throw new Error("broken");
      })
    ),
  );
  const client = await stalledClient(t, server);
  client.socket.resume();
  await client.closed;
  assert.match(client.received.toString(), /^HTTP\/1.1 200[^]*partial(\r\n)?$/);
  assert.deepEqual(logged.map((call) => call.at(-1).message), ["broken"]);
});

test("HEAD does not start the callback", async (t) => {
  let started = 0;
  const server = await start(t, route((ctx) => sse(ctx, () => started++)));
  const { status, headers, body } = await rawRequest(server, "HEAD /");
  assert.deepEqual([status, headers.get("content-type"), body.length], [
    200,
    "text/event-stream; charset=utf-8",
    0,
  ]);
  await (await server.fetch("/")).text();
  assert.equal(started, 1);
});

test("events keep their lines, and a field cannot forge another", async (t) => {
  const refused = [];
  const server = await start(
    t,
    route((ctx) =>
      sse(ctx, async (events) => {
        await events.send({ data: "a\rb\r\nc\n" });
        await events.send({ event: "tick", id: 7, retryMs: 100, data: { at: events.lastEventId } });
        await events.send(" text");
        await events.send({ event: "bare" });
        for (const bad of [{ event: "a\ndata: b" }, { id: "a\rb" }, { value: 1 }]) {
          await Promise.resolve(bad).then((bad) => events.send(bad)).catch((error) =>
            refused.push(error.name)
          );
        }
      })
    ),
  );
  const stream = await openEvents(t, server.url, { "last-event-id": "6" });
  assert.equal(await stream.finished, "ended");
  assert.deepEqual(stream.events, [
    { event: "message", data: "a\nb\nc\n" },
    { event: "tick", data: '{"at":"6"}' },
    { event: "message", data: " text" },
    { event: "bare", data: "" },
  ]);
  assert.match(stream.text, /id: 7\nretry: 100\n/);
  assert.deepEqual(refused, ["TypeError", "TypeError", "TypeError"]);
});

test("when the client leaves, clean-up runs once and later writes are harmless", async (t) => {
  const log = [];
  const server = await start(
    t,
    route((ctx) =>
      sse(ctx, async (events) => {
        events.signal.addEventListener("abort", () => log.push("abort"));
        while (await events.send("x")) await sleep(5);
        for (let i = 0; i < 120; i++) assert.equal(await events.send("late"), false);
        log.push(`${ctx.ip} ${ctx.header("x-who")}`);
      })
    ),
  );
  const stream = await openEvents(t, server.url, { "x-who": "ann" });
  await stream.take(2);
  stream.leave();
  await until(() => log.length === 2);
  assert.deepEqual(log, ["abort", "127.0.0.1 ann"]);
});

test("a quiet stream, a held poll, a paused download and a slow upload all outlive 20 s", async (t) => {
  const late = Promise.withResolvers();
  const channel = new Channel({ pollTimeoutMs: 60_000 });
  const size = 32 << 20;
  const app = new Router()
    .get(
      "/events",
      (ctx) => sse(ctx, async (events) => events.send(await late.promise), { keepAliveMs: 0 }),
    )
    .get("/kept", channel.sse)
    .get("/poll", channel.poll)
    .get("/bytes", () => new Uint8Array(size))
    .post("/upload", (ctx) => ctx.readText())
    .get("/*", serveDir(tempDir(t, { "big.bin": Buffer.alloc(size) })));
  const server = await start(t, app);
  const [stream, kept] = [
    await openEvents(t, `${server.url}/events`),
    await openEvents(t, `${server.url}/kept`),
  ];
  assert.equal(stream.response.headers.get("x-accel-buffering"), "no");
  assert.equal(stream.response.headers.get("cache-control"), "no-cache, no-transform");
  const poll = rawRequest(
    server,
    `GET /poll?after=${(await (await server.fetch("/poll")).json()).cursor}`,
  );
  const downloads = [
    await stalledClient(t, server, "/big.bin"),
    await stalledClient(t, server, "/bytes"),
  ];
  const upload = await connectRaw(server);
  t.after(() => upload.destroy());
  await upload.write("POST /upload HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\na");

  await sleep(20_000);
  late.resolve("late");
  channel.publish("late");
  await upload.write("b");
  assert.equal((await stream.take(1))[0].data, "late");
  assert.equal(kept.text.match(/^:$/gm).length, 2);
  assert.equal(JSON.parse((await poll).text()).events[0].data, "late");
  assert.equal((await upload.response()).text(), "ab");
  for (const { socket } of downloads) {
    let received = 0;
    socket.on("data", (chunk) => received += chunk.length).resume();
    await until(() => received > size);
  }
});

test("a Node stream that is never read neither crashes the process nor stays open", async (t) => {
  const dir = tempDir(t, { "a.txt": "text" });
  const opened = [];
  const open = (ctx) => opened[opened.push(createReadStream(join(dir, ctx.params.name))) - 1];
  const app = new Router()
    .use((_ctx, next) => next().then((response) => sleep(20).then(() => response)))
    .get("/chunked/:name", (ctx) => chunked(ctx, open(ctx)))
    .get("/plain/:name", open);
  const server = await start(t, app);
  for (const kind of ["chunked", "plain"]) {
    assert.equal(await (await server.fetch(`/${kind}/a.txt`)).text(), "text");
    await rawRequest(server, `HEAD /${kind}/a.txt`);
  }
  await rawRequest(server, "HEAD /chunked/missing");
  assert.equal(opened.length, 5);
  await until(() => opened.every((stream) => stream.destroyed));
});
