import assert from "node:assert/strict";
import { test } from "node:test";
import { Channel, Router } from "../../mod.ts";
import { memoryLog } from "../support/brokers.ts";
import { openEvents } from "../support/events.ts";
import { assertProblem, ROUNDS, seeded, sleep, start, until } from "../support/mod.ts";

/** A channel on a server of its own, which stands for one process. */
async function startNode(t, log, options) {
  const errors = [];
  const channel = new Channel({ log, onError: (error) => errors.push(error.message), ...options });
  t.after(() => channel.close());
  const server = await start(
    t,
    new Router().get("/events", channel.sse).get("/poll", channel.poll),
  );
  const ask = (after = "") => server.fetch(`/poll?after=${after}`);
  return {
    channel,
    errors,
    ask,
    poll: async (after) => (await ask(after)).json(),
    listen: (id) => openEvents(t, `${server.url}/events`, id ? { "last-event-id": id } : {}),
  };
}

const brief = ({ events, gap }) => [events.map(({ data }) => data), gap];
const heard = ({ events }) => events.map(({ event, data }) => event === "gap" ? event : data);
const deaf = (log) => ({ append: log.append, read: log.read });
const fail = (...calls) => (call) => assert.ok(!calls.includes(call), "down");

test("every process honours a cursor, from before the first event on", async (t) => {
  const log = memoryLog();
  const [a, b] = await Promise.all([startNode(t, log), startNode(t, deaf(log))]);
  const { cursor } = await a.poll();
  const stream = await b.listen(cursor);
  const sent = ["text\nin lines", { n: 1 }, '"quoted"', undefined];
  const ids = sent.map((data) => a.channel.publish(data));
  // The id is a cursor at once in the process that made it.
  assert.deepEqual(brief(await a.poll(ids[2])), [[null], false]);
  assert.deepEqual(brief(await b.poll(ids[0])), [[{ n: 1 }, '"quoted"', null], false]);
  const late = await (await startNode(t, log)).poll(cursor);
  assert.deepEqual([late.events.map(({ id }) => id), late.cursor, late.gap], [ids, ids[3], false]);
  await stream.take(4);
  assert.deepEqual(heard(stream), ["text\nin lines", '{"n":1}', '"quoted"', "null"]);
});

test("a log with no subscribe is still followed", async (t) => {
  const log = deaf(memoryLog());
  const [a, b] = [await startNode(t, log), await startNode(t, log)];
  const held = b.poll((await b.poll()).cursor);
  await a.channel.publishAndWait("a");
  assert.deepEqual(brief(await held), [["a"], false]);
});

test("over a slow log, a client that hops gets each event once and in order", async (t) => {
  const random = seeded(14);
  const log = memoryLog();
  log.before = () => random.int(2) && sleep(random.int(4));
  const nodes = await Promise.all(
    [log, log, log].map((log) => startNode(t, log, { history: Infinity })),
  );
  let { cursor } = await nodes[0].poll();
  const count = 150 * ROUNDS;
  const writers = nodes.map(async ({ channel }, writer) => {
    for (let n = 0; n < count; n++) {
      channel.publish([writer, n]);
      if (random.int(3) === 0) await sleep(1);
    }
  });
  const next = [0, 0, 0];
  while (next.some((n) => n < count)) {
    const reply = await random.pick(nodes).poll(cursor);
    assert.equal(reply.gap, false);
    for (const { data: [writer, n] } of reply.events) assert.equal(n, next[writer]++);
    cursor = reply.cursor;
  }
  await Promise.all(writers);
});

test("a new process reads a log of many pages, and keeps only its history", async (t) => {
  const log = memoryLog();
  const { channel } = await startNode(t, log);
  const ids = [];
  for (let n = 0; n < 250; n++) ids.push(await channel.publishAndWait(n));
  const late = await startNode(t, log, { history: 2 });
  await late.poll();
  assert.deepEqual(brief(await late.poll(ids[247])), [[248, 249], false]);
  assert.deepEqual(brief(await late.poll(ids[246])), [[248, 249], true]);
});

test("a publish that fails is reported once, and is a gap for the clients of every process", async (t) => {
  const log = memoryLog();
  const [a, b] = [await startNode(t, log), await startNode(t, log)];
  const { cursor } = await b.poll();
  const stream = await b.listen(cursor);
  const failAppend = fail("append");
  let appends = 0;
  log.before = (call) => {
    if (call === "append") appends++;
    return failAppend(call);
  };
  for (const data of ["lost", "lost too"]) {
    const before = appends;
    a.channel.publish(data);
    await until(() => appends > before);
  }
  log.before = fail();
  await stream.take(1);
  a.channel.publish("next");
  await stream.take(2);
  assert.deepEqual([heard(stream), a.errors], [["gap", "next"], ["down"]]);
  assert.deepEqual(brief(await (await startNode(t, log)).poll(cursor)), [["next"], true]);
});

test("publishAndWait gives its caller the failure, and the clients no gap", async (t) => {
  const log = memoryLog();
  const { channel, poll } = await startNode(t, log);
  const { cursor } = await poll();
  log.before = fail("append");
  await assert.rejects(channel.publishAndWait("refused"), { status: 503 });
  log.before = fail();
  await channel.publishAndWait("next");
  assert.deepEqual(brief(await poll(cursor)), [["next"], false]);
  assert.match(await new Channel().publishAndWait("no log"), /-1$/);
});

test("a log that hangs gives errors, and what waits for it is bounded", async (t) => {
  const log = memoryLog();
  const { channel, poll, ask } = await startNode(t, log);
  await poll();
  log.before = () => new Promise(() => {});
  const causes = Array.from(
    { length: 20 },
    () => channel.publishAndWait("x".repeat(1 << 20)).catch(({ cause }) => cause.message),
  );
  await assertProblem(ask(), 503, /log/);
  assert.match(await causes[0], /no answer/);
  assert.match(await causes[19], /too far behind/);
  log.before = fail();
});

test("a stream that opens before the log could be read comes back to a gap", async (t) => {
  const log = memoryLog();
  const a = await startNode(t, log);
  await a.poll();
  log.before = fail("read");
  const b = await startNode(t, log);
  const first = await b.listen();
  assert.deepEqual([first.response.status, await first.finished], [200, "ended"]);
  await a.channel.publishAndWait("meanwhile");
  log.before = fail();
  const second = await b.listen(first.lastId);
  await second.take(2);
  assert.deepEqual(heard(second), ["gap", "meanwhile"]);
});

test("entries that the log lost before anyone else read them are a gap", async (t) => {
  const log = memoryLog();
  const { channel } = await startNode(t, log);
  const cursor = await channel.publishAndWait("kept");
  await channel.publishAndWait("lost");
  log.entries.pop();
  await channel.publishAndWait("next");
  await channel.close();
  assert.equal((await (await startNode(t, log)).poll(cursor)).gap, true);
});

test("a log that starts again with the same ids is a gap", async (t) => {
  const log = memoryLog();
  const a = await startNode(t, deaf(log));
  const stream = await a.listen(await a.channel.publishAndWait("old"));
  await until(() => stream.lastId);
  const other = memoryLog();
  const { channel } = await startNode(t, other);
  for (const data of "abcd") await channel.publishAndWait(data);
  log.entries = other.entries;
  await stream.take(5);
  assert.deepEqual(heard(stream), ["gap", ..."abcd"]);
});

test("an entry that is stored twice is sent once, and a foreign one is an error and a gap", async (t) => {
  const log = memoryLog();
  const { channel, listen, poll, errors } = await startNode(t, log);
  const stream = await listen((await poll()).cursor);
  await channel.publishAndWait("a");
  const { record } = log.entries.at(-1);
  await log.append(record);
  const foreign = [
    "junk",
    record.replace('"porch":1', '"porch":2'),
    record.replace('\\"a\\"', "a"),
  ];
  for (const text of foreign) await log.append(text);
  await channel.publishAndWait("b");
  await stream.take(5);
  assert.deepEqual(heard(stream), ["a", "gap", "gap", "gap", "b"]);
  assert.deepEqual(errors.map((text) => /log of its own/.test(text)), [true, true, true]);
});

test("a log that does not keep to the interface is named as the cause", async (t) => {
  for (const log of [null, {}, "redis://localhost"]) {
    assert.throws(() => new Channel({ log }), /append and read/);
  }
  const log = memoryLog();
  const reads = [
    [() => null, /array of \{ id, record \}/],
    [() => [{ id: 1, record: "" }], /both strings/],
    [() => [], /what was appended/],
    [(from, limit) => log.read(from && Number(from) + 1, limit), /Include that entry/],
  ];
  for (const [read, cause] of reads) {
    const { ask, errors } = await startNode(t, { append: log.append, read });
    await assertProblem(ask(), 503);
    assert.match(errors.join(), cause);
  }
});

test("close stores what waits, and leaves the log", async (t) => {
  const log = memoryLog();
  const { channel, poll } = await startNode(t, log);
  const { cursor } = await poll();
  log.before = () => sleep(20);
  channel.publish("last");
  await channel.close();
  assert.deepEqual([log.listeners.size, log.entries.length], [0, 2]);
  assert.deepEqual(brief(await (await startNode(t, log)).poll(cursor)), [["last"], false]);
});
