import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { EventEmitter } from "node:events";
import { test } from "node:test";
import { connect } from "node:tls";
import { chunked, Router, serveDir, WebSocketHub } from "../../mod.ts";
import { ClientSocket } from "../../engines/node/client_socket.ts";
import { makeCertificate } from "../support/certificate.ts";
import { connectRaw, start, tempDir } from "../support/mod.ts";
import { openSocket } from "../support/sockets.ts";

// One test, because it waits out the real timeout.
test("node:http closes idle connections within 30 s, and none that is at work", async (t) => {
  const size = 24 << 20;
  const release = Promise.withResolvers();
  const hub = new WebSocketHub({ heartbeatMs: 0, onMessage: (client, data) => client.send(data) });
  const app = new Router()
    .get("/", () => "done")
    .get("/poll", () => release.promise)
    .get("/stream", (ctx) => chunked(ctx, (out) => release.promise.then(out.write)))
    .post("/upload", (ctx) => ctx.readText())
    .get("/ws", hub.upgrade)
    .get("/*", serveDir(tempDir(t, { "video.bin": Buffer.alloc(size) })));
  const server = await start(t, app, { engine: "node" });
  const secure = await start(t, app, { engine: "node", tls: makeCertificate() });
  const head = (line, more = "") => `${line} HTTP/1.1\r\nHost: localhost\r\n${more}\r\n`;
  async function open(to, text, drip) {
    const client = await connectRaw(to);
    if (text) client.write(text);
    const timer = drip && setInterval(() => client.write(drip), 1000);
    t.after(() => (clearInterval(timer), client.destroy()));
    return client;
  }
  function openSecure(text) {
    const socket = connect({ port: secure.port, host: "127.0.0.1", rejectUnauthorized: false });
    if (text) socket.write(text);
    t.after(() => socket.destroy());
    const client = { received: "", closed: new Promise((resolve) => socket.on("close", resolve)) };
    socket.on("error", () => {}).on("data", (bytes) => client.received += bytes);
    return client;
  }

  const poll = await open(server, head("GET /poll"));
  const securePoll = openSecure(head("GET /poll", "Connection: close\r\n"));
  const stream = await open(server, head("GET /stream"));
  const upload = await open(server, `${head("POST /upload", "Content-Length: 4\r\n")}do`);
  const video = await open(server, head("GET /video.bin", "Connection: close\r\n"));
  video.socket.pause();
  const socket = await openSocket(t, `${server.wsUrl}/ws`);

  const idle = {
    "silent": await open(server),
    "dripping headers": await open(server, "GET / HTTP/1.1\r\nX-Slow: ", "a"),
    "kept alive": await open(server, head("GET /")),
    "dripping a refused body": await open(server, head("PUT /", "Content-Length: 999\r\n"), "a"),
    "silent before TLS": await open(secure),
    "dripping a TLS handshake": await open(secure, Buffer.from([22, 3, 1, 2, 0]), "\x01"),
    "silent after TLS": openSecure(),
  };
  const stillOpen = new Set(Object.keys(idle));
  let timer;
  await Promise.race([
    Promise.all(
      Object.entries(idle).map(([name, { closed }]) => closed.then(() => stillOpen.delete(name))),
    ),
    new Promise((resolve) => timer = setTimeout(resolve, 30_000)),
  ]);
  clearTimeout(timer);
  assert.deepEqual([...stillOpen], []);

  release.resolve("done");
  upload.write("ne");
  for (const client of [poll, stream, upload]) {
    assert.equal((await client.response()).text(), "done");
  }
  await securePoll.closed;
  assert.match(securePoll.received, /done$/);
  video.socket.resume();
  await video.closed;
  assert.equal((await video.response()).body.length, size);
  socket.send("done");
  assert.equal(await socket.next(), "done");
});

test("a client that has shut its side is closed after two minutes in which nothing was sent", () => {
  const socket = Object.assign(new EventEmitter(), {
    bytesWritten: 0,
    destroy: () => socket.destroyed = true,
  });
  const client = new ClientSocket(socket);
  client.add({ begin() {}, halfClosed() {}, closed() {} });
  socket.emit("end");
  client.sweep(0);
  socket.bytesWritten = 1;
  for (const now of [100_000, 219_000]) client.sweep(now);
  assert.equal(socket.destroyed, undefined);
  client.sweep(220_000);
  assert.equal(socket.destroyed, true);
});
