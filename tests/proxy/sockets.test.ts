import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { compress, proxy, Router, WebSocketHub } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import {
  connectRaw,
  isBun,
  onNodeEngine,
  rawRequest,
  sleep,
  start,
  startProgram,
  tempDir,
  until,
} from "../support/mod.ts";
import { HANDSHAKE, openSilentSocket, openSocket } from "../support/sockets.ts";

/** An echoing hub behind a proxy. `closes` collects how its clients left. */
async function pair(t, options, hubOptions) {
  const closes = [];
  const hub = new WebSocketHub({
    onMessage: (client, data) => client.send(data),
    onClose: (_client, ...how) => closes.push(how),
    ...hubOptions,
  });
  const requests = [];
  const target = await start(
    t,
    new Router().get("/socket", (ctx) => {
      requests.push([ctx.url.search, ctx.header("cookie"), ctx.header("x-key")]);
      return hub.upgrade(ctx);
    }),
  );
  const server = await start(t, new Router().use(proxy(target.url, options)));
  const last = () => until(() => [...hub.clients.values()].at(-1));
  return { closes, requests, target, server, last, url: `${server.wsUrl}/socket` };
}

/** A target that reads a handshake and nothing more. It accepts on "/accept", and else is silent. */
async function deafTarget(t) {
  const sockets = [];
  const server = createServer((socket) => {
    t.after(() => socket.destroy());
    socket.on("error", () => {}).once("data", (data) => {
      sockets.push(socket);
      if (!data.includes("GET /accept ")) return;
      const [, key] = /sec-websocket-key: (\S+)/i.exec(data);
      const accept = createHash("sha1").update(`${key}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`);
      socket.pause().write(
        "HTTP/1.1 101 OK\r\nupgrade: websocket\r\nconnection: Upgrade\r\n" +
          `sec-websocket-accept: ${accept.digest("base64")}\r\n\r\n`,
      );
    });
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  t.after(() => void server.close());
  return { sockets, url: `http://127.0.0.1:${server.address().port}` };
}

const handshake = async (server, path, headers) =>
  (await rawRequest(server, `GET ${path}`, { ...HANDSHAKE, ...headers })).status;

test("messages pass both ways in order, with the target's subprotocol and greeting", async (t) => {
  const { url, requests, server } = await pair(t, { headers: { "x-key": "ours" } }, {
    protocols: ["b"],
    onOpen: (client) => client.send("hello"),
  });
  const headers = { cookie: "a=1", origin: server.url };
  const socket = await openSocket(t, `${url}?room=1`, ["a", "b"], { headers });
  assert.equal(socket.protocol, "b");
  const sent = ["año", "", Buffer.from([0, 255]), Buffer.alloc(1 << 20, 7), "last"];
  for (const data of sent) socket.send(data);
  for (const data of ["hello", ...sent]) assert.deepEqual(await socket.next(), data);
  assert.deepEqual(requests, [["?room=1", "a=1", "ours"]]);
});

test("close codes and reasons pass both ways", async (t) => {
  const { url, closes, last } = await pair(t);
  for (const code of [1000, 1001, 1008, 4321]) {
    const socket = await openSocket(t, url);
    (await last()).close(code, "From the target");
    assert.deepEqual(await socket.closed, [code, "From the target"]);
    await until(() => closes.pop());

    (await openSocket(t, url)).close(code, "From the client");
    const sendable = isBun ? code : { 1001: 1000, 1008: 4008 }[code] ?? code;
    assert.deepEqual(await until(() => closes.pop()), [sendable, "From the client"]);
  }
});

test("a target that speaks and closes at once is heard", async (t) => {
  const onOpen = (client) => (client.send("Go away"), client.close(4401, "Sign in"));
  const socket = await openSocket(t, (await pair(t, {}, { onOpen })).url);
  assert.deepEqual([await socket.closed, socket.messages], [[4401, "Sign in"], ["Go away"]]);
});

test("what a client sends just before it closes is delivered", async (t) => {
  let received = 0;
  const { url, closes } = await pair(t, {}, {
    onMessage: (_client, data) => received += data.length,
  });
  const socket = await openSocket(t, url);
  for (let i = 0; i < 40; i++) socket.send(Buffer.alloc(100_000));
  socket.close(1000);
  await until(() => closes.pop());
  assert.equal(received, 4_000_000);
});

test("what a target sends just before it closes is delivered", async (t) => {
  const onMessage = (client) => {
    for (let i = 0; i < 40; i++) client.send(new Uint8Array(100_000));
    client.close();
  };
  const socket = await openSocket(t, (await pair(t, {}, { onMessage })).url);
  socket.send("Go");
  assert.deepEqual([(await socket.closed)[0], socket.messages.length], [1000, 40]);
});

test("a handshake with bytes outside ASCII in its query and cookie is forwarded", async (t) => {
  const { server, requests } = await pair(t);
  // The parser of node:http refuses such bytes in a URL.
  const query = onNodeEngine ? 'a="%zz' : 'a=é"%zz';
  assert.equal(await handshake(server, `/socket?${query}`, { cookie: "a=é" }), 101);
  assert.deepEqual(requests, [[
    `?${query.replace(/[é"]/g, encodeURI)}`,
    Buffer.from("a=é").toString("latin1"),
    undefined,
  ]]);
});

test("an end that vanishes closes the other, and so does stop", async (t) => {
  const { url, server, closes } = await pair(t);
  (await openSilentSocket(t, server, "/socket")).destroy();
  await until(() => closes.pop());
  const socket = await openSocket(t, url);
  await server.stop();
  assert.equal((await socket.closed)[0], 1001);
  await until(() => closes.pop());

  const target = await deafTarget(t);
  const other = await start(t, new Router().use(proxy(target.url)));
  const orphan = await openSocket(t, `${other.wsUrl}/accept`);
  target.sockets[0].destroy();
  assert.equal((await orphan.closed)[0], 1011);
});

test("another origin's socket is refused before the target hears of it", async (t) => {
  const { server, requests } = await pair(t, { origins: ["https://app.test"] }, { origins: "*" });
  assert.equal(await handshake(server, "/socket", { origin: "https://other.test" }), 403);
  assert.equal(await handshake(server, "/socket", { "sec-websocket-key": "short" }), 400);
  assert.equal(await handshake(server, "/socket", { "sec-websocket-protocol": "a b" }), 400);
  assert.deepEqual(requests, []);
  assert.equal(await handshake(server, "/socket", { origin: "https://app.test" }), 101);
});

test("a refused socket is 502, a full proxy 503, and every slot comes back", async (t) => {
  const { url, server, target, closes } = await pair(t, { maxConnections: 1 });
  assert.equal(await handshake(server, "/missing"), 502);
  assert.equal(await handshake(server, "/socket", { "sec-websocket-protocol": "a" }), 502);
  const socket = await openSocket(t, url);
  assert.equal(await handshake(server, "/socket"), 503);
  socket.close();
  await until(() => closes.pop());
  await target.stop();
  assert.equal(await handshake(server, "/socket"), 502);
});

test("a redirect cannot lead a socket to another origin", async (t) => {
  const decoy = await deafTarget(t);
  const target = await start(
    t,
    new Router().get("/", (ctx) => ctx.redirect(`${decoy.url}/accept`)),
  );
  assert.equal(await handshake(await start(t, new Router().use(proxy(target.url))), "/"), 502);
  assert.equal(decoy.sockets.length, 0);
});

test("a handshake that the target ignores ends at timeoutMs, or when the client leaves", async (t) => {
  const target = await deafTarget(t);
  const app = new Router().get("/short", proxy(target.url, { timeoutMs: 50 })).get(
    "/long",
    proxy(target.url),
  );
  const server = await start(t, app);
  const { socket } = await connectRaw(server);
  const lines = Object.entries(HANDSHAKE).map((field) => `${field.join(": ")}\r\n`).join("");
  socket.write(`GET /long HTTP/1.1\r\nhost: localhost\r\n${lines}\r\n`);
  await until(() => target.sockets.length === 1);
  socket.destroy();
  assert.equal(await handshake(server, "/short"), 504);
  await until(() => target.sockets.every((socket) => socket.destroyed));
});

test("middleware that replaces the 101 frees the target's socket", async (t) => {
  const { target, closes } = await pair(t);
  const app = new Router().use(
    (ctx, next) => next().then(() => ctx.status(403)),
    proxy(target.url),
  );
  assert.equal(await handshake(await start(t, app), "/socket"), 403);
  await until(() => closes.pop());
});

test("a message over maxMessageBytes closes with 1009", async (t) => {
  const socket = await openSocket(t, (await pair(t, { maxMessageBytes: 1024 })).url);
  socket.send("x".repeat(1025));
  assert.deepEqual([(await socket.closed)[0], socket.messages], [1009, []]);
});

test("an end that falls maxBufferedBytes behind closes the socket with 1013", async (t) => {
  const piece = new Uint8Array(1 << 18);
  async function flood(sender, isClosed) {
    for (let sent = 0; !isClosed(); sent++, await sleep(2)) {
      assert.ok(sent < 800, "200 MiB were taken");
      sender.send(piece);
    }
  }
  const options = { maxBufferedBytes: 1 << 20 };
  const { server, last, closes } = await pair(t, options, { maxBufferedBytes: Infinity });
  (await openSilentSocket(t, server, "/socket")).socket.pause();
  await flood(await last(), () => closes.length > 0);
  assert.deepEqual(closes, [[isBun ? 1013 : 4013, "The client is too far behind"]]);

  const other = await start(t, new Router().use(proxy((await deafTarget(t)).url, options)));
  const socket = await openSocket(t, `${other.wsUrl}/accept`);
  await flood(socket, () => socket.readyState !== socket.OPEN);
  assert.equal((await socket.closed)[0], 1013);
});

test("Vite's hot reload reaches Chromium through the proxy", async (t) => {
  const label = (text) => `export default "${text}";`;
  const dir = tempDir(t, {
    "index.html": '<h1></h1><script type="module" src="/main.js"></script>',
    "label.js": label("first"),
    "main.js": `import text from "./label.js";
      const show = (text) => document.querySelector("h1").textContent = text;
      show(text);
      import.meta.hot.accept("./label.js", (module) => show(module.default));`,
  });
  const vite = await startProgram(t, new URL("../fixtures/vite_server.ts", import.meta.url), [dir]);
  const server = await start(
    t,
    new Router().use(compress()).get("/api", () => "ours").all("/*", proxy(vite.url)),
  );
  const page = await openPage(t);
  const hosts = new Set();
  let connected = false;
  page.on("request", (request) => hosts.add(new URL(request.url()).host));
  page.on("websocket", (socket) => {
    hosts.add(new URL(socket.url()).host);
    socket.on("framereceived", ({ payload }) => connected ||= payload.includes("connected"));
  });
  await page.goto(server.url);
  await page.getByText("first").waitFor();
  await until(() => connected);
  await page.evaluate(() => globalThis.sameDocument = true);

  writeFileSync(join(dir, "label.js"), label("second"));
  await page.getByText("second").waitFor();
  assert.equal(await page.evaluate(() => globalThis.sameDocument), true);
  assert.equal(await page.evaluate(async () => (await fetch("/api")).text()), "ours");
  // When the proxied socket fails, Vite's client connects to Vite itself.
  assert.deepEqual([[...hosts], page.errors], [[new URL(server.url).host], []]);
});
