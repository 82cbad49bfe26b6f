import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { HttpError, Router } from "../../mod.ts";
import { startHub } from "../support/hub.ts";
import {
  assertProblem,
  canListOpenFiles,
  captureConsole,
  connectRaw,
  openFiles,
  rawRequest,
  sleep,
  until,
} from "../support/mod.ts";
import { HANDSHAKE, openSilentSocket } from "../support/sockets.ts";

const UPGRADE = `GET /slow HTTP/1.1\r\nhost: localhost\r\n${
  Object.entries(HANDSHAKE).map((pair) => `${pair.join(": ")}\r\n`).join("")
}\r\n`;

test("text and bytes arrive as a string and a plain Uint8Array", async (t) => {
  const seen = [];
  const { open } = await startHub(t, {
    onMessage: (client, data) => seen.push(data) && client.send(data),
  });
  const socket = await open();
  socket.send("héllo");
  socket.send(new Uint8Array([1, 2]));
  assert.equal(await socket.next(), "héllo");
  assert.deepEqual([...await socket.next()], [1, 2]);
  assert.deepEqual(seen, ["héllo", new Uint8Array([1, 2])]);
});

test("a client knows its user, parameters and address, and middleware's headers reach the 101", async (t) => {
  const { hub, server } = await startHub(t, {}, async (ctx, next) => {
    await sleep(5);
    ctx.user = { name: "ann" };
    ctx.cookies.set("a", "1");
    ctx.cookies.set("b", "2");
    (await next()).headers.set("x-after", "1");
  });
  const { response } = await openSilentSocket(t, server, "/lobby");
  assert.equal(response.lines.filter((line) => /^set-cookie/i.test(line)).length, 2);
  assert.equal(response.headers.get("x-after"), "1");
  const { user, params, ip } = await until(() => [...hub.clients.values()][0]);
  assert.deepEqual({ user, params, ip }, {
    user: { name: "ann" },
    params: { room: "lobby" },
    ip: "127.0.0.1",
  });
});

test("broadcasts reach a room, all but one, or everyone", async (t) => {
  const { hub, open } = await startHub(t, { onOpen: (client) => client.join(client.params.room) });
  const sockets = [await open("/a"), await open("/a"), await open("/b")];
  await until(() => hub.clients.size === 3);
  const [first, second] = hub.clients.values();
  hub.broadcast("room", { room: "a" });
  hub.broadcast("except", { except: first });
  second.leave("a");
  hub.broadcast("left", { room: "a" });
  hub.broadcast("nobody", { room: "none" });
  assert.equal(hub.send(first.id, "direct"), true);
  assert.equal(hub.send("unknown", "lost"), false);
  hub.broadcast("end");
  await until(() => sockets.every((socket) => socket.messages.at(-1) === "end"));
  assert.deepEqual(sockets.map((socket) => socket.messages), [["room", "left", "direct", "end"], [
    "room",
    "except",
    "end",
  ], ["except", "end"]]);
  assert.throws(() => hub.broadcast({ a: 1 }), /string or Uint8Array/);
});

test("onClose runs once for each way of closing", async (t) => {
  const { hub, server, open, closes } = await startHub(t);
  (await open()).close(4000, "bye");
  await until(() => closes.length === 1);
  (await openSilentSocket(t, server, "/a")).destroy();
  await until(() => closes.length === 2);
  const socket = await open();
  const client = await until(() => [...hub.clients.values()][0]);
  assert.throws(() => client.close(1005), RangeError);
  client.close(4001, "é".repeat(100));
  client.close();
  assert.equal(client.send("late"), false);
  assert.deepEqual(await socket.closed, [4001, "é".repeat(61)]);
  await server.stop();
  assert.deepEqual(closes, [[4000, "bye"], [1006, ""], [4001, "é".repeat(61)]]);
  assert.equal(hub.clients.size, 0);
});

test("the limit holds under a burst, behind slow middleware", async (t) => {
  const { hub, server } = await startHub(t, { maxConnections: 5 }, async (_ctx, next) => {
    await sleep(10);
    const response = await next();
    await sleep(10);
    return response;
  });
  const tries = await Promise.all(
    Array.from({ length: 40 }, () => openSilentSocket(t, server, "/a")),
  );
  const refused = tries.filter(({ response }) => response.status !== 101);
  assert.equal(refused.length, 35);
  assert.equal(refused[0].response.headers.get("retry-after"), "5");
  await assertProblem(refused[0].response, 503, /limit of 5/);
  await until(() => hub.clients.size === 5);
});

test("the heartbeat drops a silent peer, frees its slot and keeps a live one", async (t) => {
  const { hub, server, open, closes } = await startHub(t, { maxConnections: 2, heartbeatMs: 500 });
  const live = await open();
  await openSilentSocket(t, server, "/a");
  await assertProblem(rawRequest(server, "GET /a", HANDSHAKE), 503);
  await until(() => closes.length > 0);
  // By the time that a second one is dropped, the live one has answered more pings.
  assert.equal((await openSilentSocket(t, server, "/a")).response.status, 101);
  await until(() => closes.length > 1);
  live.send("still here");
  assert.equal(await live.next(), "still here");
  assert.deepEqual([closes.map(([code]) => code), hub.clients.size], [[1006, 1006], 1]);
});

test("a slot is given back when the client leaves or middleware replaces the 101", async (t) => {
  let opened = 0;
  let passed = 0;
  const [arrived, left] = [Promise.withResolvers(), Promise.withResolvers()];
  const { server, open } = await startHub(
    t,
    { maxConnections: 1, onOpen: () => opened++ },
    async (ctx, next) => {
      if (ctx.params.room === "slow") {
        arrived.resolve();
        await left.promise;
      }
      const response = await next();
      passed++;
      if (ctx.params.room === "veto") throw new HttpError(403);
      return response;
    },
  );
  await assertProblem(rawRequest(server, "GET /veto", HANDSHAKE), 403);
  const leaver = await connectRaw(server);
  await leaver.write(UPGRADE);
  await arrived.promise;
  leaver.destroy();
  // A later request's round trip, so that the server has seen the disconnect.
  await rawRequest(server, "GET /no/route");
  left.resolve();
  await until(() => passed === 2);
  await open();
  await until(() => opened === 1);
});

test(
  "clients that reset in the handshake leave no descriptor open",
  { skip: !canListOpenFiles },
  async (t) => {
    let arrived = 0;
    const { server } = await startHub(t, {}, (_ctx, next) => ++arrived && next());
    const before = openFiles("socket:").length;
    for (let i = 0; i < 100; i++) {
      const { socket } = await connectRaw(server);
      socket.write(UPGRADE.replace("/slow", "/a"));
      socket.resetAndDestroy();
      await sleep(2);
    }
    // Fewer could all leak, and still fit in the margin below.
    await until(() => arrived > 20);
    await until(() => openFiles("socket:").length < before + 10);
    assert.equal((await openSilentSocket(t, server, "/a")).response.status, 101);
  },
);

test("a slot comes back when a timeout middleware has answered before the upgrade", async (t) => {
  const answered = Promise.withResolvers();
  const accepted = Promise.withResolvers();
  const hurry = (ctx, next) =>
    ctx.params.room === "late" ? Promise.race([next(), ctx.status(504)]) : next();
  const slow = async (ctx, next) => {
    // Copied now, or on Deno the hub finds them gone, and fails before it has taken a slot.
    // The check of the origin would too, so that is off.
    void [...ctx.request.headers, ctx.ip, ctx.url];
    await answered.promise;
    const response = await next();
    accepted.resolve(response.status);
    return response;
  };
  const { server } = await startHub(t, { maxConnections: 1, origins: "*" }, hurry, slow);
  assert.equal((await rawRequest(server, "GET /late", HANDSHAKE)).status, 504);
  answered.resolve();
  assert.equal(await accepted.promise, 101);
  await until(
    async () =>
      (await rawRequest(server, "GET /a", HANDSHAKE)).status === 101 || void await sleep(500),
    30_000,
  );
});

test("a message within the limit is delivered, and one over it closes with 1009", async (t) => {
  const big = await startHub(t, {
    maxMessageBytes: 32 << 20,
    onMessage: (client, data) => client.send(String(data.length)),
  });
  const socket = await big.open();
  socket.send(Buffer.alloc(20 << 20));
  assert.equal(await socket.next(), String(20 << 20));

  const small = await startHub(t, { maxMessageBytes: 1024 });
  for (const message of [Buffer.alloc(2048), "é".repeat(513)]) {
    const socket = await small.open();
    socket.send("é".repeat(512));
    assert.equal((await socket.next()).length, 512);
    socket.send(message);
    assert.equal((await socket.closed)[0], 1009);
  }
  const usual = await startHub(t);
  (await usual.open()).send(Buffer.alloc((16 << 20) + 1));
  assert.equal((await until(() => usual.closes[0]))[0], 1009);
});

test("a client that falls behind is closed with 1013, and the others miss nothing", async (t) => {
  const { hub, server, open, closes } = await startHub(t, { maxBufferedBytes: 1 << 20 });
  const reader = await open();
  const stalled = await openSilentSocket(t, server, "/a");
  stalled.socket.pause();
  await until(() => hub.clients.size === 2);
  for (let sent = 0; closes.length === 0; sent++) {
    assert.ok(sent < 1000, "the backlog has no limit");
    hub.broadcast(String(sent).padEnd(128 << 10));
    assert.equal((await reader.next()).trim(), String(sent));
  }
  assert.deepEqual([closes[0][0], hub.clients.size], [1013, 1]);
});

test("pingText is answered in any letter case and not passed on", async (t) => {
  const socket = await (await startHub(t, { pingText: "ping" })).open();
  socket.send("PING");
  socket.send("pings");
  assert.deepEqual([await socket.next(), await socket.next()], ["pong", "pings"]);
});

test("only our own origin and the listed ones may connect", async (t) => {
  const { server } = await startHub(t, { origins: ["https://app.example/"] });
  const from = (origin) => rawRequest(server, "GET /a", { ...HANDSHAKE, origin });
  for (const origin of ["http://localhost", "https://app.example"]) {
    assert.equal((await from(origin)).status, 101);
  }
  for (const origin of ["http://localhost:1", "http://app.example", "null"]) {
    await assertProblem(from(origin), 403, /origins/);
  }
});

test("a subprotocol is chosen from the offer, and never invented", async (t) => {
  const { server } = await startHub(t, { protocols: ["v2", "v1"] });
  const offer = (list) =>
    rawRequest(server, "GET /a", { ...HANDSHAKE, ...(list && { "sec-websocket-protocol": list }) });
  assert.equal((await offer("x,v1,v2")).headers.get("sec-websocket-protocol"), "v2");
  assert.equal((await offer()).headers.get("sec-websocket-protocol"), null);
  await assertProblem(offer("x"), 400, /v2, v1/);
});

test("a malformed handshake is a 4xx that names the cause", async (t) => {
  const { hub, server } = await startHub(t);
  await assertProblem(server.fetch("/a"), 426, /plain HTTP/);
  await assertProblem(
    rawRequest(server, "GET /a", { ...HANDSHAKE, "sec-websocket-version": "8" }),
    426,
    /13/,
  );
  await assertProblem(
    rawRequest(server, "GET /a", { ...HANDSHAKE, "sec-websocket-key": "short" }),
    400,
    /Key/,
  );
  const socketless = new Router().get("/", hub.upgrade).fetch(
    new Request("http://localhost/", { headers: HANDSHAKE }),
  );
  await assertProblem(socketless, 501, /serve\(\)/);
});

test("a handler's error goes to onError, and only onOpen's closes the socket", async (t) => {
  const logged = captureConsole(t);
  const errors = [];
  const { open, closes } = await startHub(t, {
    onOpen: (client) => client.params.room === "bad" && Promise.reject(new Error("open")),
    onMessage: (client, data) => client.send(JSON.parse(data)),
    onError(error) {
      errors.push(error.name);
      throw error;
    },
  });
  const socket = await open();
  socket.send("{");
  socket.send('"fine"');
  assert.equal(await socket.next(), "fine");
  assert.equal((await (await open("/bad")).closed)[0], 1011);
  await until(() => closes.length === 1 && logged.length === 2);
  assert.deepEqual(errors, ["SyntaxError", "Error"]);
});

test("hub.close() closes every client with 1001 and refuses new ones", async (t) => {
  const { hub, server, open } = await startHub(t);
  const socket = await open();
  await until(() => hub.clients.size === 1);
  hub.close();
  assert.equal((await socket.closed)[0], 1001);
  await assertProblem(rawRequest(server, "GET /a", HANDSHAKE), 503, /closed/);
});

test("a backplane carries broadcasts once, and its failure leaves local delivery alone", async (t) => {
  const listeners = new Set();
  let down = false;
  const errors = [];
  const options = {
    onOpen: (client) => client.join(client.params.room),
    onError: (error) => errors.push(error.message),
    backplane: {
      publish: (message) =>
        down
          ? Promise.reject(new Error("down"))
          : listeners.forEach((listener) => listener(message)),
      subscribe: (listener) => listeners.add(listener) && (() => listeners.delete(listener)),
    },
  };
  const [here, there] = [await startHub(t, options), await startHub(t, options)];
  const sockets = [await here.open("/a"), await there.open("/a"), await there.open("/b")];
  await until(() => there.hub.clients.size === 2);
  here.hub.broadcast(new Uint8Array([255]), { room: "a" });
  here.hub.broadcast("except", { except: [...there.hub.clients.keys()][0] });
  down = true;
  here.hub.broadcast("local");
  here.hub.broadcast("local");
  await until(() => errors.length > 0);
  down = false;
  [...listeners][0]("not ours");
  here.hub.broadcast("end");
  await until(() => sockets.every((socket) => socket.messages.at(-1) === "end"));
  assert.deepEqual(
    sockets.map(({ messages }) =>
      messages.map((data) => typeof data === "string" ? data : data[0])
    ),
    [[255, "except", "local", "local", "end"], [255, "end"], ["except", "end"]],
  );
  assert.match(errors.join("|"), /^down\|Cannot read a backplane message[^|]*$/);
  here.hub.close();
  await until(() => listeners.size === 1);
});
