import assert from "node:assert/strict";
import { test } from "node:test";
import { Channel, Router } from "../../mod.ts";
import { openEvents } from "../support/events.ts";
import { assertProblem, connectRaw, sleep, start, until } from "../support/mod.ts";

async function startChannel(t, options) {
  const channel = new Channel(options);
  const polls = [];
  const app = new Router().get("/events", channel.sse).get("/poll", (ctx) => {
    polls.push(ctx.query("after"));
    return channel.poll(ctx);
  });
  const server = await start(t, app);
  return {
    polls,
    channel,
    server,
    poll: async (after) => (await server.fetch(`/poll${after ? `?after=${after}` : ""}`)).json(),
    listen: (id) => openEvents(t, `${server.url}/events`, id ? { "last-event-id": id } : {}),
  };
}

const brief = ({ events, gap }) => [events.map(({ data }) => data), gap];

test("a poll answers at once, when there is news, or empty at its timeout", async (t) => {
  const { channel, poll, polls } = await startChannel(t, { pollTimeoutMs: 1000 });
  channel.publish("before");
  const first = await poll();
  assert.deepEqual(brief(first), [[], false]);
  const held = poll(first.cursor);
  await until(() => polls.includes(first.cursor));
  const id = channel.publish({ n: 1 });
  assert.deepEqual(await held, { events: [{ id, data: { n: 1 } }], cursor: id, gap: false });
  channel.publish("a");
  channel.publish("b");
  const missed = await poll(id);
  assert.deepEqual(brief(missed), [["a", "b"], false]);
  assert.deepEqual(await poll(missed.cursor), { events: [], cursor: missed.cursor, gap: false });
});

test("a cursor that left the history, or is from before a restart, is a gap", async (t) => {
  const { channel, server, poll, listen } = await startChannel(t, { history: 2 });
  const foreign = new Channel().publish("x");
  assert.deepEqual(brief(await poll(foreign)), [[], true]);
  const ids = [1, 2, 3, 4].map((n) => channel.publish(n));
  assert.deepEqual(brief(await poll(ids[1])), [[3, 4], false]);
  for (const cursor of [ids[0], foreign, `${ids[3]}0`]) {
    assert.deepEqual(brief(await poll(cursor)), [[3, 4], true]);
    assert.deepEqual(
      (await (await listen(cursor)).take(3)).map(({ event, data }) =>
        event === "gap" ? event : data
      ),
      ["gap", "3", "4"],
    );
  }
  await assertProblem(server.fetch("/poll?after=junk"), 400, /"after"/);
});

test("a stream that was lost while quiet resumes with nothing missed or doubled", async (t) => {
  const { channel, listen } = await startChannel(t);
  channel.publish("before");
  const quiet = await listen();
  await until(() => quiet.lastId);
  quiet.leave();
  channel.publish("missed");
  const resumed = await listen(quiet.lastId);
  const id = channel.publish({ live: true });
  assert.deepEqual((await resumed.take(2)).map(({ data }) => data), ["missed", '{"live":true}']);
  assert.deepEqual([quiet.events, resumed.lastId], [[], id]);
});

test("a burst longer than the history reaches a connected stream whole", async (t) => {
  const { channel, listen } = await startChannel(t, { history: 5 });
  const stream = await listen();
  await until(() => stream.lastId);
  const sent = Array.from({ length: 3000 }, (_, n) => String(n));
  for (const data of sent) channel.publish(data);
  assert.deepEqual((await stream.take(sent.length)).map(({ data }) => data), sent);
});

test("a large history is handed over in parts", async (t) => {
  const { channel, poll } = await startChannel(t);
  let { cursor } = await poll();
  for (let n = 0; n < 30; n++) channel.publish(String(n).padEnd(100_000));
  const sizes = [];
  for (let seen = 0; seen < 30;) {
    const reply = await poll(cursor);
    for (const { data } of reply.events) assert.equal(Number(data), seen++);
    sizes.push(reply.events.length);
    cursor = reply.cursor;
  }
  assert.deepEqual(sizes, [11, 11, 8]);
});

test("a stream that stops reading is cut, not buffered for ever", async (t) => {
  const { channel, server } = await startChannel(t, { history: 1 });
  const client = await connectRaw(server);
  t.after(() => client.destroy());
  await client.write("GET /events HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await until(() => client.received.includes("id: "));
  client.socket.pause();
  for (let n = 0; n < 64; n++, await sleep(1)) channel.publish("x".repeat(1 << 20));
  client.socket.resume();
  await client.closed;
  assert.ok(client.received.length < 32 << 20);
});
