import assert from "node:assert/strict";
import { test } from "node:test";
import { z } from "zod";
import { connect } from "../../client/mod.ts";
import { Bridge, Channel, checkedCall, LiveValue, Router, Topics } from "../../mod.ts";
import { pair } from "../client/pair.ts";
import { follow } from "../support/feeds.ts";
import { captureConsole, start, until } from "../support/mod.ts";
import { openSocket } from "../support/sockets.ts";

const KEY = "0123456789abcdef";

async function host(t, expose, options = {}) {
  const bridge = new Bridge({ expose, ...options });
  const server = await start(t, new Router().mount("/_bridge", bridge.router));
  return {
    bridge,
    /** A socket that acknowledges nothing. */
    async raw(path, { key = KEY, attempt = 0, cursor = "" } = {}) {
      const socket = await openSocket(t, `${server.wsUrl}/_bridge`, "porch-bridge.1.2");
      socket.send(JSON.stringify([13, 1, path, [], key, attempt, cursor]));
      return Object.assign(socket, { frame: async () => JSON.parse(await socket.next()) });
    },
    connect(options) {
      const peer = connect({ url: `${server.url}/_bridge`, ...options });
      t.after(() => peer.close());
      return peer;
    },
  };
}

test("a page gets a snapshot, then events, and after a reconnect exactly what it missed", async (t) => {
  const channel = new Channel({ history: 3 });
  let total = 0, calls = 0;
  const add = (n) => (total += n, channel.publish(n));
  const sum = () => (calls++, channel.feed({ snapshot: () => total }));
  const peer = (await host(t, { sum, plain: () => channel, ping() {} })).connect();
  add(1);
  const [summed, plain] = [follow(peer.live.sum()), follow(peer.live.plain())];
  assert.deepEqual(await summed.take(1), [{ value: 1 }]);
  await peer.remote.ping();
  peer.reconnect();
  [2, 3].forEach(add);
  assert.deepEqual([await summed.take(2), await plain.take(2), calls], [[2, 3], [2, 3], 2]);
  peer.reconnect();
  [4, 5, 6, 7].forEach(add);
  assert.deepEqual(await summed.take(1), [{ value: 28 }]);
  assert.deepEqual(await plain.take(4), ["gap", 5, 6, 7]);
  summed.stop();
  add(8);
  assert.deepEqual([await plain.take(1), summed.heard], [[8], []]);
});

test("access is checked again after a reconnect, and a refusal ends the subscription", async (t) => {
  const value = new LiveValue(1);
  let isAllowed = true;
  const secret = async () => isAllowed ? await value : Promise.reject(new RangeError("No"));
  const peer = (await host(t, { secret, open: () => value })).connect();
  const page = follow(peer.live.secret());
  await page.take(1);
  isAllowed = false;
  peer.reconnect();
  assert.deepEqual(await page.take(1), ["RangeError: No"]);
  isAllowed = true;
  peer.reconnect();
  await follow(peer.live.open()).take(1);
  assert.deepEqual(page.heard, []);
});

test("one turn's events are one frame, in the form that the docs give", async (t) => {
  const channel = new Channel();
  const socket = await (await host(t, { news: () => channel })).raw("news");
  assert.match(await socket.next(), /^\[16,1,"[\da-f]{8}-0",\[\]\]$/);
  const ids = ["a", { b: 1 }, undefined].map((event) => channel.publish(event));
  assert.equal(await socket.next(), `[16,1,"${ids[2]}",["a",{"b":1},null]]`);
});

test("a subscriber that has not handled a value is sent no other, and then the newest", async (t) => {
  const value = new LiveValue(0);
  const { raw, connect } = await host(t, { value: () => value, ping() {} });
  const slow = await raw("value");
  assert.deepEqual((await slow.frame())[3], [0]);
  const quick = follow(connect().live.value());
  await quick.take(1);
  for (let n = 1; n <= 5; n++) {
    value.set(n);
    assert.deepEqual(await quick.take(1), [{ value: n }]);
  }
  slow.send('[0,1,"ping",[]]');
  assert.equal(await slow.next(), "[4,1]");
  slow.send("[15,1,25,true]");
  assert.deepEqual((await slow.frame())[3], [5]);
});

test("a subscriber that is 16 MiB behind is sent no more, and then catches up", async (t) => {
  const channel = new Channel({ history: 2 });
  const socket = await (await host(t, { big: () => channel, ping() {} })).raw("big");
  await socket.next();
  for (let n = 0; n < 20; n++) channel.publish([n, "x".repeat(2 ** 20)]);
  for (let n = 0; n < 16; n++) assert.equal((await socket.frame())[3][0][0], n);
  socket.send('[0,1,"ping",[]]');
  assert.equal(await socket.next(), "[4,1]");
  socket.send(`[15,1,${20 * 2 ** 20},false]`);
  assert.equal((await socket.frame())[0], 18);
  assert.equal((await socket.frame())[3][0][0], 18);
});

test("a history far larger than maxBufferedBytes reaches a page that comes back", async (t) => {
  const channel = new Channel();
  const { connect, bridge } = await host(t, { big: () => channel, ping() {} }, {
    maxBufferedBytes: 2 ** 20,
  });
  const peer = connect();
  const page = follow(peer.live.big());
  await peer.remote.ping();
  let count = 0;
  peer.reconnect();
  for (let n = 0; n < 200; n++) channel.publish([n, "x".repeat(100_000)]);
  await until(() => peer.connected);
  const before = bridge.pages.at(-1);
  for (const [n] of await page.take(200)) assert.equal(n, count++);
  assert.equal(bridge.pages.at(-1), before);
});

test("an async snapshot is followed by the events that came while it was made", async (t) => {
  const channel = new Channel();
  const made = Promise.withResolvers();
  const snapshot = () => (channel.publish("during"), made.promise);
  const peer = pair(t, { feed: () => channel.feed({ snapshot }) });
  const page = follow(peer.live.feed());
  await peer.remote.ping();
  await peer.remote.ping();
  channel.publish("also");
  made.resolve("state");
  assert.deepEqual(await page.take(3), [{ value: "state" }, "during", "also"]);
});

test("a snapshot that throws, hangs or cannot be sent harms only its own subscriber", async (t) => {
  const channel = new Channel({ snapshotTimeoutMs: 50 });
  const snapshots = {
    throws: () => assert.fail("No disk"),
    rejects: () => Promise.reject(new Error("No disk")),
    hangs: () => new Promise(() => {}),
    bigint: () => 1n,
    large: () => "x".repeat(5000),
    works: () => "fine",
  };
  const errors = [];
  const feed = (name) => channel.feed({ snapshot: snapshots[name], member: name });
  const options = { maxMessageBytes: 4096, onError: (error) => errors.push(error) };
  const peer = (await host(t, { feed }, options)).connect();
  const pages = Object.keys(snapshots).map((name) => follow(peer.live.feed(name)));
  const expected = [
    /No disk/,
    /No disk/,
    /^TimeoutError.*snapshotTimeoutMs/,
    /^TypeError/,
    /maxMessageBytes/,
  ];
  for (const [at, pattern] of expected.entries()) {
    assert.match((await pages[at].take(1))[0], pattern);
  }
  channel.publish("next");
  assert.deepEqual(await pages[5].take(2), [{ value: "fine" }, "next"]);
  assert.deepEqual([channel.members.value, errors.length], [["works"], 5]);
});

test("a page that comes back replaces its own member, even while its old socket looks open", async (t) => {
  const channel = new Channel();
  const room = () => channel.feed({ member: "Ada" });
  const { raw, connect } = await host(t, { room, members: () => channel.members });
  const members = connect().live.members();
  members.subscribe(() => {});
  const old = await raw("room");
  await until(() => members.value?.length === 1);
  const renewed = await raw("room", { attempt: 1 });
  await renewed.next();
  assert.deepEqual(channel.members.value, ["Ada"]);
  await old.next();
  assert.equal(await old.next(), "[19,1]");
  await raw("room", { key: "f".repeat(16) });
  await until(() => members.value.length === 2);
  renewed.send("[14,1]");
  await until(() => members.value.length === 1);
});

test("subscriptions, members and topics past their limits fail, and the others go on", async (t) => {
  const topics = new Topics({ maxTopics: 2, maxMembers: 1 });
  const join = (name) => topics.get(name).feed({ member: 1, snapshot: () => name });
  const { connect } = await host(t, { join }, { maxSubscriptions: 2 });
  const [one, two] = [connect(), connect()];
  const first = follow(one.live.join("a"));
  follow(one.live.join("b"));
  assert.match((await follow(one.live.join("c")).take(1))[0], /^RangeError.*maxSubscriptions is 2/);
  assert.match((await follow(two.live.join("a")).take(1))[0], /maxMembers is 1/);
  assert.match((await follow(two.live.join("c")).take(1))[0], /maxTopics is 2/);
  first.stop();
  assert.deepEqual(await follow(one.live.join("c")).take(1), [{ value: "c" }]);
});

test("a subscription keeps its slot for as long as its function or snapshot runs", async (t) => {
  const channel = new Channel();
  const gate = Promise.withResolvers();
  const peer = pair(t, {
    slow: () => gate.promise.then(() => channel),
    slowSnapshot: () => channel.feed({ snapshot: () => gate.promise }),
  }, { maxSubscriptions: 2 });
  await peer.remote.ping();
  follow(peer.live.slow()).stop();
  follow(peer.live.slowSnapshot()).stop();
  assert.match((await follow(peer.live.slow()).take(1))[0], /maxSubscriptions/);
  gate.resolve(1);
  await peer.remote.ping();
  const pages = [follow(peer.live.slowSnapshot()), follow(peer.live.slowSnapshot())];
  for (const page of pages) assert.deepEqual(await page.take(1), [{ value: 1 }]);
});

test("equal calls give one store, whose lone functions share a subscription", async (t) => {
  const theme = new LiveValue({ at: new Date(0) });
  let calls = 0;
  const peer = pair(t, { ui: { theme: () => (calls++, theme) } });
  const store = peer.live.ui.theme({ a: 1 });
  assert.equal(peer.live.ui.theme({ a: 1 }), store);
  assert.notEqual(peer.live.ui.theme({ a: 2 }), store);
  const { subscribe } = store;
  const seen = [];
  const stopFirst = subscribe((value) => seen.push(value));
  assert.equal(store.value, undefined);
  await until(() => store.value);
  stopFirst();
  const stopSecond = subscribe((value) => seen.push(value));
  assert.deepEqual(seen, [{ at: "1970-01-01T00:00:00.000Z" }, store.value]);
  theme.set({ at: new Date(0) });
  await peer.remote.ping();
  theme.update(() => ({ at: 1 }));
  await until(() => store.value.at === 1);
  assert.deepEqual([seen.length, calls], [3, 1]);
  stopSecond();
  await until(() => store.value === undefined);
});

test("a handler that throws is reported, and later events still arrive", async (t) => {
  const logged = captureConsole(t);
  const channel = new Channel();
  const peer = pair(t, { news: () => channel });
  const heard = [];
  peer.live.news().subscribe({ onEvent: (n) => heard.push(n) && assert.fail("Oops") });
  await peer.remote.ping();
  await peer.remote.ping();
  [1, JSON.parse("[".repeat(300) + "]".repeat(300))].forEach((event) => channel.publish(event));
  await until(() => heard.length === 2);
  peer.live.missing().subscribe(() => {});
  await until(() => logged.length === 3);
  assert.match(String(logged[2]), /Cannot subscribe to "missing": it is not exposed/);
});

test("mistakes with feeds are named", async (t) => {
  const peer = pair(t, {
    feed: () => new LiveValue(1),
    plain: () => 1,
    hang: () => new Promise(() => {}),
  });
  await assert.rejects(peer.remote.feed(), /subscribe to it, by way of `live`/);
  assert.match((await follow(peer.live.plain()).take(1))[0], /it gave no feed/);
  assert.throws(() => peer.live.feed(() => {}), /Cannot send a value of type Function/);
  for (const wrong of [undefined, { onvalue() {} }, { onValue: 1 }]) {
    assert.throws(() => peer.live.feed().subscribe(wrong), /pass a function, or \{ onValue/);
  }
  assert.match((await follow(peer.live.feed("x".repeat(17_000))).take(1))[0], /over 16 KiB/);
  const hasty = pair(t, { hang: () => new Promise(() => {}) }, {}, { timeoutMs: 20 });
  assert.match((await follow(hasty.live.hang()).take(1))[0], /^TimeoutError/);
  peer.close();
  assert.throws(() => follow(peer.live.feed()), { name: "DisconnectedError" });
});

test("a malformed subscription closes its socket", async (t) => {
  const { raw } = await host(t, { feed: () => new Channel() });
  for (const wrong of [{ key: "short" }, { key: [KEY] }, { attempt: "1" }, { cursor: 5 }]) {
    assert.equal((await (await raw("feed", wrong)).closed)[0], 1007);
  }
  const twice = await raw("feed");
  twice.send(JSON.stringify([13, 1, "feed", [], KEY, 0, ""]));
  assert.equal((await twice.closed)[0], 1007);
});

test("checkedCall gives the schemas' output, and lists each wrong argument", async (t) => {
  const Move = z.object({ to: z.array(z.int()) });
  const peer = pair(t, {
    move: checkedCall([z.string().trim(), Move, z.int().default(3)], (...args) => args),
    later: checkedCall(
      [z.string().refine((text) => Promise.resolve(text === "ok"))],
      (text) => text,
    ),
    feed: checkedCall([z.int()], (n) => new LiveValue(n)),
  });
  assert.deepEqual(await peer.remote.move(" a ", { to: [1], more: 1 }), ["a", { to: [1] }, 3]);
  const error = await peer.remote.move(1, { to: [1, "b"] }).catch((error) => error);
  assert.equal(error.name, "ValidationError");
  assert.match(error.message, /^Cannot accept argument 0: /);
  assert.deepEqual(error.issues.map(({ path }) => path), [[0], [1, "to", 1]]);
  assert.equal(await peer.remote.later("ok"), "ok");
  await assert.rejects(peer.remote.later("no"), { name: "ValidationError" });
  await assert.rejects(peer.remote.later("ok", 2), /argument 1: the function takes 1/);
  assert.deepEqual(await follow(peer.live.feed(7)).take(1), [{ value: 7 }]);
  assert.match((await follow(peer.live.feed("7")).take(1))[0], /^ValidationError/);
  assert.throws(() => checkedCall(z.int(), () => {}), /pass a list/);
});
