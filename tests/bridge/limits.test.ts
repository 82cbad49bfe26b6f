import assert from "node:assert/strict";
import { test } from "node:test";
import { connect } from "../../client/mod.ts";
import { Bridge, Router } from "../../mod.ts";
import { captureConsole, start, until } from "../support/mod.ts";
import { openSilentSocket, openSocket } from "../support/sockets.ts";

const API = {
  echo: (value) => value,
  make: (length) => new Uint8Array(length),
  hang: () => new Promise(() => {}),
};

async function host(t, options = {}) {
  const bridge = new Bridge(Object.assign(options, { expose: options.expose ?? API }));
  const server = await start(t, new Router().mount("/_bridge", bridge.router));
  return {
    bridge,
    server,
    raw: () => openSocket(t, `${server.wsUrl}/_bridge`),
    connect(options) {
      const peer = connect({ url: `${server.url}/_bridge`, ...options });
      t.after(() => peer.close());
      return peer;
    },
  };
}

test("the frames on the wire are those that the docs give", async (t) => {
  const socket = await (await host(t)).raw();
  socket.send('[0,1,"echo",[{"a":[1]}]]');
  assert.equal(await socket.next(), '[4,1,{"a":[1]}]');
  socket.send('~[0,[0,2,"echo",[0,[[3,"ff"]]]]]');
  assert.equal(await socket.next(), '~[0,[4,2,[3,"ff"]]]');
  socket.send('[0,3,"make",[3]]');
  assert.equal(String(await socket.next()), '~[0,[4,3,[7,["Uint8Array",3]]]]\0\0\0\0');
});

test("a malformed frame closes its own socket with the cause, and no other", async (t) => {
  const errors = captureConsole(t);
  const { raw, connect } = await host(t);
  const bystander = connect();
  const deep = (open, close, levels) => open.repeat(levels) + "1" + close.repeat(levels);
  for (
    const frames of [
      ...[
        "",
        "{",
        "null",
        "7",
        '"ab"',
        "[]",
        "[0]",
        "[11,1]",
        "[13,1]",
        "~[0,[10,1,[9]]]",
        "[-1,1]",
        '[0,"1","echo",[]]',
      ],
      ...["[0,1,7,[]]", '[0,1,"echo",{"length":1e9}]', "~", "~[99]", '~[7,["Function",0]]'],
      `[0,1,"echo",[${deep("[", "]", 255)}]]`,
      `[0,1,"echo",[-0,${deep("[", "]", 300)}]]`,
      deep("[", "]", 200_000),
      `~${deep('{"a":', "}", 200_000)}`,
      new Uint8Array(0),
      new Uint8Array([1, 2, 3]),
      new TextEncoder().encode('~[7,["Uint8Array",4000000000]]\0abc'),
      ['[0,1,"hang",[]]', '[0,1,"hang",[]]'],
    ]
  ) {
    const socket = await raw();
    for (const frame of Array.isArray(frames) ? frames : [frames]) socket.send(frame);
    const why = "A frame is malformed, or nested over 256 levels deep";
    assert.deepEqual(await socket.closed, [1007, why], String(frames).slice(0, 40));
  }
  assert.equal(await bystander.remote.echo(1), 1);
  assert.deepEqual(errors, []);
});

test("replies that nobody waits for are ignored, and the host never evaluates", async (t) => {
  assert.throws(() => new Bridge({ allowEvaluate: true }), /"allowEvaluate"/);
  const instance = Object.assign(new class {}(), { allowEvaluate: true, evaluate: eval });
  const socket = await (await host(t, instance)).raw();
  for (const kind of [4, 5, 7, 8, 9, 12]) socket.send(`[${kind},99,1]`);
  socket.send('[3,1,"1 + 1",[]]');
  assert.match(await socket.next(), /allowEvaluate is off/);
});

test("a page that sends more of a stream than was asked for is closed", async (t) => {
  const { bridge, raw } = await host(t);
  const socket = await raw();
  const pending = (await until(() => bridge.pages[0])).remote.items();
  await socket.next();
  socket.send("[6,1]");
  const first = (await pending).next();
  assert.equal(await socket.next(), "[8,1]");
  for (let i = 0; i < 33; i++) socket.send("[7,1,0]");
  assert.equal((await socket.closed)[0], 1007);
  assert.deepEqual(await first, { done: false, value: 0 });
});

test("a call or result over maxMessageBytes is refused with the limit", async (t) => {
  const peer = (await host(t, { maxMessageBytes: 2048 })).connect();
  await assert.rejects(peer.remote.make(4096), /Cannot send \d+ bytes: maxMessageBytes is 2048/);
  await assert.rejects(peer.remote.echo("é".repeat(9e6)), /maxMessageBytes is 16777216/);
  // The page does not know the host's limit, so this costs it the connection for a moment.
  await assert.rejects(peer.remote.echo("x".repeat(3000)), /over the limit of 2048 bytes/);
  assert.equal(await peer.remote.echo("back"), "back");
});

test("many large results at once reach a page", async (t) => {
  const peer = (await host(t)).connect();
  const results = await Promise.all(Array.from({ length: 40 }, () => peer.remote.make(2 ** 20)));
  assert.ok(results.every(({ length }) => length === 2 ** 20));
});

test("a page that stops reading is dropped at maxBufferedBytes", async (t) => {
  const reasons = [];
  const onDisconnect = (_page, reason) => reasons.push(reason);
  const { bridge, server } = await host(t, { maxBufferedBytes: 1024, onDisconnect });
  (await openSilentSocket(t, server, "/_bridge")).socket.pause();
  const page = await until(() => bridge.pages[0]);
  await until(() => !page.send(new Uint8Array(2 ** 21)));
  assert.deepEqual(reasons, ["The client is too far behind"]);
});

test("the call after 10 000 in flight is refused, and the connection stays", async (t) => {
  const peer = (await host(t)).connect();
  await peer.remote.echo(1);
  for (let i = 0; i < 10_000; i++) peer.remote.hang();
  await assert.rejects(peer.remote.hang(), /Cannot call "hang": maxCallsInFlight is 10000/);
  assert.equal(peer.connected, true);
});

test("another origin, another version and a closed bridge are refused", async (t) => {
  const { bridge, server, connect } = await host(t);
  const status = async (headers) =>
    (await openSilentSocket(t, server, "/_bridge", headers)).response.status;
  assert.equal(await status({ origin: "http://other.test" }), 403);
  assert.equal(await status({ "sec-websocket-protocol": "porch-bridge.2" }), 400);
  const peer = connect();
  const pending = peer.remote.hang();
  await peer.remote.echo(1);
  bridge.close();
  await assert.rejects(pending, { name: "DisconnectedError" });
  assert.equal(await status({}), 503);
});

test("onError hears of handlers and exposed functions, with the page", async (t) => {
  const heard = [];
  const fail = (text) => () => Promise.reject(new Error(text));
  const { bridge, connect } = await host(t, {
    expose: { fail: fail("call") },
    onConnect: fail("connect"),
    onMessage: fail("message"),
    onError: (error, page) => heard.push([error.message, page.id]),
  });
  const peer = connect();
  peer.send(1);
  await assert.rejects(peer.remote.fail(), /call/);
  const { id } = bridge.pages[0];
  assert.deepEqual(heard, [["connect", id], ["message", id], ["call", id]]);
});

test("an expose function that fails is logged, and its page never joins", async (t) => {
  const errors = captureConsole(t);
  const { bridge, raw } = await host(t, { expose: () => Promise.resolve(API) });
  assert.equal((await (await raw()).closed)[0], 1011);
  assert.match(String(errors[0]), /make the expose function synchronous/);
  assert.equal(bridge.pages.length, 0);
});

test("bad options throw at set-up", () => {
  assert.throws(() => new Bridge({ expose: "api" }), TypeError);
  assert.throws(() => new Bridge({ timeoutMs: -1 }), /Cannot use -1 as timeoutMs/);
  assert.throws(() => new Bridge({ maxMessageBytes: 10 }), /from 1024 up/);
  assert.throws(() => connect({ url: "ws://localhost:1", maxCallsInFlight: NaN }), RangeError);
});

test("costly values pass up to their limit, and past it both ends refuse them", async (t) => {
  const { raw, connect } = await host(t, { expose: { size: (all) => all.length ?? all.size } });
  const peer = connect();
  const many = (length, make) => Array.from({ length }, (_, i) => make(i));
  const alike = (i) => BigInt(i) << 64n;
  const tagged = (i) => [3, alike(i).toString(16)];
  const containers = [new Map(), new Set(), new Uint8Array()];
  const packed = [[5, []], [6, []], [7, ["Uint8Array", 0]]];
  const error = new Error();
  for (
    const [most, why, make, wire] of [
      [10_000, /over 10000 errors/, (n) => many(n, () => error), (n) => [
        0,
        many(n, () => [8, ["Error", "", {}]]),
      ]],
      [100_000, /over 100000 Maps/, (n) => many(n, (i) => containers[i % 3]), (n) => [
        0,
        many(n, (i) => packed[i % 3]),
      ]],
      [1001, /over 1000 BigInt/, (n) => new Set(many(n, alike)), (n) => [6, many(n, tagged)]],
      [1001, /over 1000 BigInt/, (n) => new Map(many(n, (i) => [alike(i), 0])), (n) => [
        5,
        many(n, (i) => [tagged(i), 0]),
      ]],
    ]
  ) {
    await assert.rejects(peer.remote.size(make(most + 1)), { name: "RangeError", message: why });
    assert.equal(await peer.remote.size(make(most)), most);
    const socket = await raw();
    socket.send(`~${JSON.stringify([0, [0, 1, "size", [0, [wire(most + 1)]]]])}`);
    const [code, reason] = await socket.closed;
    assert.equal(code, 1007);
    assert.match(reason, why);
  }
  assert.equal(await peer.remote.size(new Set(many(20_000, BigInt))), 20_000);
});

test("calls are refused while the running ones hold maxBytesInFlight, and not after", async (t) => {
  const gate = Promise.withResolvers();
  const expose = { ...API, hold: () => gate.promise };
  const peer = (await host(t, { expose, maxBytesInFlight: 100_000 })).connect();
  // The second is short, but its many values take room.
  const held = [new Uint8Array(50_000), Array(1000).fill({})].map((arg) => peer.remote.hold(arg));
  await assert.rejects(peer.remote.echo(1), /Cannot call "echo": maxBytesInFlight is 100000/);
  gate.resolve();
  await Promise.all(held);
  assert.equal(await peer.remote.echo(1), 1);
});

test("the host has turns while it decodes a costly frame, and the page's order is kept", async (t) => {
  const order = [];
  let turns = 0, turnsAtStart;
  const timer = setInterval(() => turns++, 1);
  t.after(() => clearInterval(timer));
  const { raw } = await host(t, {
    onMessage(_page, message) {
      if (Array.isArray(message)) order.push(message.length, turns > turnsAtStart);
      else order.push(message);
    },
    onDisconnect: (_page, reason) => order.push("gone", reason),
  });
  const socket = await raw();
  const items = Array.from({ length: 600_000 }, (_, n) => `[3,"${n.toString(16)}"]`);
  // Decoding makes each item with this, which marks its start.
  const { BigInt } = globalThis;
  t.after(() => void (globalThis.BigInt = BigInt));
  globalThis.BigInt = (text) => (turnsAtStart = turns, globalThis.BigInt = BigInt, BigInt(text));
  for (const frame of ['[10,1,"before"]', `~[0,[10,2,[0,[${items}]]]]`, '[10,3,"after"]']) {
    socket.send(frame);
  }
  socket.close(1000, "Bye");
  await until(() => order.includes("gone"), 60_000);
  assert.deepEqual(order, ["before", 600_000, true, "after", "gone", "Bye"]);
});

test("a long frame's depth is measured outside its strings", async (t) => {
  const { connect, raw } = await host(t);
  const tricky = ["\\", '\\"', "[{".repeat(40_000), '"]'];
  assert.deepEqual(await connect().remote.echo(tricky), tricky);
  const socket = await raw();
  socket.send(`[0,1,"echo",[${JSON.stringify(tricky)},${"[".repeat(255)}${"]".repeat(255)}]]`);
  assert.equal((await socket.closed)[0], 1007);
});

test("messages to a slow async onMessage wait at maxPendingBytes, and none is lost", async (t) => {
  let running = 0, most = 0, handled = 0;
  const onMessage = async () => {
    most = Math.max(most, ++running);
    await new Promise((resolve) => setTimeout(resolve, 100));
    running--;
    handled++;
  };
  const peer = (await host(t, { onMessage, maxPendingBytes: 2 ** 20 })).connect();
  await peer.remote.echo(1);
  for (let n = 0; n < 2000; n++) peer.send(n);
  await until(() => handled === 2000, 60_000);
  assert.ok(most <= 520, `${most} ran at once`);
});

test("a page's message passes up to maxObjects, and past it the page is told why", async (t) => {
  const expose = {
    size: (all) => Object.keys(all).length,
    make: () => Array(5000).fill({}),
  };
  const { connect } = await host(t, { expose, maxObjects: 3000 });
  const many = (length, make) => Array.from({ length }, (_, i) => make(i));
  const table = (length, value) => Object.fromEntries(many(length, (i) => [`k${i}`, value]));
  // A call's envelope is two arrays.
  for (
    const [most, why, make] of [
      [
        2997,
        /over 3000 objects and arrays.*maxObjects/,
        (n) => many(n, () => []),
      ],
      [
        2997,
        /over 3000 objects/,
        (n) => many(n, (id) => ({ id, text: '{[":\\' })),
      ],
      [
        1000,
        /over 1000 different fields/,
        (n) => many(n, (i) => ({ [`k${i}`]: 0 })),
      ],
      [1000, /over 1000 different fields/, (n) => table(n, undefined)],
    ]
  ) {
    const peer = connect();
    assert.equal(await peer.remote.size(make(most)), most);
    // Fields are told apart by a hash, so two may count as one.
    await assert.rejects(peer.remote.size(make(most + 5)), why);
  }
  const peer = connect();
  assert.equal(await peer.remote.size(table(20_000, 0)), 20_000);
  assert.equal((await peer.remote.make()).length, 5000);
  assert.throws(() => new Bridge({ maxObjects: "many" }), /maxObjects/);
});

test("time that the host spends off the processor does not count against a Set", async (t) => {
  const { raw } = await host(t, { expose: { size: (all) => all.size } });
  const socket = await raw();
  // As if the system ran something else for 2.5 s, just as this key is added.
  const { add } = Set.prototype;
  t.after(() => void (Set.prototype.add = add));
  let pauses = 0;
  Set.prototype.add = function (key) {
    if (key === "pause") {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, pauses++, 2500);
    }
    return add.call(this, key);
  };
  const keys = ["pause", ...Array(20_000).keys()];
  socket.send(`~${JSON.stringify([0, [0, 1, "size", [0, [[6, keys]]]]])}`);
  assert.equal(await Promise.race([socket.next(), socket.closed]), "[4,1,20001]");
  assert.equal(pauses, 1);
});
