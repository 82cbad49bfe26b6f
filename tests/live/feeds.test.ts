// Feeds by SSE and long-poll. tests/bridge/feeds.test.ts has them over the bridge.
import assert from "node:assert/strict";
import { test } from "node:test";
import { auth, Channel, LiveValue, Router, Sessions, Topics } from "../../mod.ts";
import { openEvents } from "../support/events.ts";
import { assertChecksOptions } from "../support/mistakes.ts";
import { ask, assertProblem, captureConsole, start, until } from "../support/mod.ts";

const routesOf = (feed) => new Router().get("/events", feed.sse).get("/poll", feed.poll);
const heard = (stream) => stream.events.map(({ event, data }) => `${event} ${data}`);

async function serveFeed(t, feed) {
  const server = await start(t, routesOf(feed));
  return {
    server,
    listen: (id) => openEvents(t, `${server.url}/events`, id ? { "last-event-id": id } : {}),
    poll: async (after = "") => await (await server.fetch(`/poll?after=${after}`)).json(),
  };
}

/** A stream with no socket to buffer it, which gets only as far as it is read. */
async function unbuffered(t, feed) {
  const reader = (await ask(routesOf(feed), "/events")).body.getReader();
  t.after(() => reader.cancel());
  return async (pattern) => {
    let text = "";
    while (!pattern.test(text)) text += new TextDecoder().decode((await reader.read()).value);
    return text;
  };
}

test("a live value is an event named value, and is not sent again to a stream that has it", async (t) => {
  const value = new LiveValue("a\nb");
  const { listen } = await serveFeed(t, value);
  const first = await listen();
  await first.take(1);
  assert.equal(first.response.headers.get("porch-feed"), "1");
  const [back, stale] = [await listen(first.lastId), await listen("00000000-1")];
  await until(() => back.lastId && stale.lastId);
  value.set(1);
  value.update((n) => n + 1);
  await Promise.all([first.take(2), back.take(1), stale.take(2)]);
  assert.deepEqual(heard(first), ['value "a\\nb"', "value 2"]);
  assert.deepEqual([heard(back), heard(stale)], [["value 2"], heard(first)]);
});

test("a stream that is not read skips to the newest value", async (t) => {
  const value = new LiveValue(0);
  const readUntil = await unbuffered(t, value);
  await readUntil(/data: 0/);
  for (let n = 1; n <= 100; n++) await value.set(n);
  assert.ok((await readUntil(/data: 100/)).match(/event: value/g).length <= 2);
});

test("a stream that is not read holds few chunks, and then catches up with nothing lost", async (t) => {
  const [long, short] = [new Channel({ history: 3000 }), new Channel({ history: 5 })];
  const readers = [await unbuffered(t, long), await unbuffered(t, short)];
  for (const readUntil of readers) await readUntil(/id: /);
  for (let n = 0; n < 2500; n++) {
    for (const channel of [long, short]) channel.publish(n);
    await new Promise(setImmediate);
  }
  const [all, some] = await Promise.all(readers.map((readUntil) => readUntil(/data: 2499/)));
  assert.deepEqual(all.match(/(?<=data: )\d+/g).map(Number), [...Array(2500).keys()]);
  assert.match(some, /event: gap\n.*\n.*\n\n.*\ndata: 2495\n/);
});

test("a poll gives a live value at once, then waits for a change or its timeout", async (t) => {
  const value = new LiveValue({ n: 1 });
  const { poll } = await serveFeed(t, value);
  const { cursor, ...first } = await poll();
  assert.deepEqual(first, { events: [], gap: false, value: { n: 1 } });
  const held = poll(cursor);
  value.set(null);
  assert.equal((await held).value, null);
  const quiet = await serveFeed(t, new LiveValue(1, { pollTimeoutMs: 5 }));
  const known = (await quiet.poll()).cursor;
  assert.deepEqual(await quiet.poll(known), { events: [], cursor: known, gap: false });
});

test("streams and polls get a snapshot first, and again in place of a gap", async (t) => {
  const channel = new Channel({ history: 2 });
  let total = 0;
  const add = (n) => (total += n, channel.publish(n));
  const { listen, poll } = await serveFeed(t, channel.feed({ snapshot: () => total }));
  add(1);
  const [stream, first] = [await listen(), await poll()];
  await stream.take(1);
  const id = add(2);
  await stream.take(2);
  assert.deepEqual([heard(stream), first.value], [["value 1", "message 2"], 1]);
  assert.deepEqual(await poll(first.cursor), { events: [{ id, data: 2 }], cursor: id, gap: false });
  const last = [3, 4, 5].map(add).at(-1);
  assert.deepEqual(await poll(id), { events: [], cursor: last, gap: false, value: 15 });
  assert.deepEqual(await (await listen(id)).take(1), [{ event: "value", data: "15" }]);
});

test("a snapshot that fails cuts its stream, and is its poll's error", async (t) => {
  const logged = captureConsole(t);
  const feed = new Channel().feed({ snapshot: () => Promise.reject(new Error("No disk")) });
  const { server, listen } = await serveFeed(t, feed);
  assert.equal(await (await listen()).finished, "cut");
  await assertProblem(server.fetch("/poll"), 500);
  assert.deepEqual(logged.map((args) => /No disk/.test(args)), [true, true]);
});

test("a stream or poll is one member however often it comes back, until it has gone", async (t) => {
  const channel = new Channel({ maxMembers: 2, pollTimeoutMs: 5 });
  const { server, listen, poll } = await serveFeed(t, channel.feed({ member: "Ada" }));
  const old = await listen();
  await until(() => old.lastId?.includes("."));
  const renewed = await listen(old.lastId);
  assert.equal(await old.finished, "ended");
  assert.deepEqual(channel.members.value, ["Ada"]);
  let cursor;
  for (let n = 0; n < 3; n++) ({ cursor } = await poll(cursor));
  assert.deepEqual(channel.members.value, ["Ada", "Ada"]);
  await assertProblem(server.fetch("/poll"), 503, /maxMembers is 2/);
  assert.equal(await (await listen()).finished, "ended");
  renewed.leave();
  await until(() => channel.members.value.length === 0, 40_000);
});

test("a held poll whose sign-in has ended answers with no events", async (t) => {
  const sessions = new Sessions();
  const token = await sessions.create({ name: "ada" });
  const channel = new Channel();
  const feed = channel.feed({ member: 1 });
  let isHeld = false;
  const app = new Router().use(auth(sessions, { recheckMs: 30_000 })).get("/", (ctx) => {
    // In the very turn of the sign-out.
    ctx.signal.addEventListener("abort", () => channel.publish("secret"));
    isHeld = true;
    return feed.poll(ctx);
  });
  const server = await start(t, app);
  const cursor = channel.publish("known");
  const held = server.fetch(`/?after=${cursor}`, { headers: { authorization: token } });
  await until(() => isHeld);
  await sessions.revoke(token);
  const reply = await (await held).json();
  assert.deepEqual([reply.events, reply.cursor.split(".")[0]], [[], cursor]);
});

test("a topic is one for 7 and '7', is dropped when idle, and a kept channel still works", async (t) => {
  const topics = new Topics({ idleMs: 20 });
  const kept = topics.get(7);
  assert.equal(topics.get("7"), kept);
  await until(() => topics.size === 0);
  const app = new Router().get("/:name", (ctx) => topics.get(ctx.params.name).sse(ctx));
  const stream = await openEvents(t, `${(await start(t, app)).url}/7`);
  await until(() => stream.lastId);
  topics.get("other");
  await until(() => topics.size === 1);
  kept.publish("still here");
  assert.deepEqual(await stream.take(1), [{ event: "message", data: "still here" }]);
  stream.leave();
  await until(() => topics.size === 0, 40_000);
});

test("a wrong option, name or value throws, and changes nothing", async () => {
  await assertChecksOptions({
    Topics: (options) => new Topics(options),
    LiveValue: (options) => new LiveValue(1, options),
    feed: (options) => new Channel().feed(options),
  });
  const names = ["history", "maxMembers", "snapshotTimeoutMs", "pollTimeoutMs", "onError"];
  for (const name of names) assert.throws(() => new Channel({ [name]: "1" }), new RegExp(name));
  for (const name of [...names, "maxTopics", "idleMs", "memberTimeoutMs", "log", "backplane"]) {
    assert.throws(() => new Topics({ [name]: "1" }), new RegExp(name));
  }
  assert.throws(() => new Channel().feed({ snapshot: [] }), /as snapshot: pass a function/);
  assert.throws(() => new Topics({ log() {} }).get("a"), /Cannot use this log/);
  for (const name of [undefined, null, NaN, {}, ["a"], "x".repeat(1025)]) {
    assert.throws(() => new Topics().get(name), /topic's name/);
  }
  const value = new LiveValue([1]);
  assert.throws(() => value.set(1n), TypeError);
  assert.throws(() => value.update(() => {}), /gave nothing/);
  assert.throws(() => value.update(() => Promise.resolve([])), /gave a promise/);
  assert.deepEqual(value.value, [1]);
});
