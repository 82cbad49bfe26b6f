import assert from "node:assert/strict";
import { test } from "node:test";
import { openEvents } from "../support/events.ts";
import { assertProblem, sleep, until } from "../support/mod.ts";
import { hasSignals, login, signal, startCluster } from "./support.ts";

const post = (node, headers, body) =>
  fetch(`${node.url}/api/notices`, { method: "POST", headers, body });
const poll = (node, cursor = "") => fetch(`${node.url}/notices/poll?after=${cursor}`);
const listen = (t, node, id) =>
  openEvents(t, `${node.url}/notices/events`, id ? { "last-event-id": id } : {});
const textsOf = ({ events }) =>
  events.map(({ event, data }) => event === "gap" ? "gap" : JSON.parse(data).text);

/** Publishes, and gives the event's id. It tries again while Redis is not back yet. */
const publish = (node, headers, text) =>
  until(async () => (await (await post(node, headers, text)).json()).id);

/** The gap and the texts that a poll gives, once the process can answer. */
async function brief(node, cursor) {
  const { gap, events } = await until(async () => {
    const reply = await (await poll(node, cursor)).json();
    return reply.events && reply;
  });
  return [gap, events.map(({ data }) => data.text)];
}

test("a client that changes process every time gets each event once, in order, through a kill", async (t) => {
  const cluster = await startCluster(t);
  const nodes = [cluster.deno, cluster.bun];
  const headers = await login(cluster.deno, "ada");
  const { cursor: start } = await (await poll(cluster.bun)).json();

  /** Asks the processes in turn until the last event. One that is dead is passed over. */
  async function hop(ask) {
    const client = { texts: [], hops: 0 };
    for (let turn = 0, cursor = start; client.texts.at(-1) !== "end"; turn++) {
      const reply = await ask(nodes[turn % 2], cursor).catch(() => sleep(5));
      if (!reply) continue;
      cursor = reply.cursor;
      client.texts.push(...reply.texts);
      client.hops++;
    }
    return client;
  }
  const polling = hop(async (node, after) => {
    const { events, cursor, gap } = await (await poll(node, after)).json();
    return { cursor, texts: [...gap ? ["gap"] : [], ...events.map(({ data }) => data.text)] };
  });
  const streaming = hop(async (node, after) => {
    const stream = await listen(t, node, after);
    let ended = false;
    stream.finished.then(() => ended = true);
    await until(() => ended || stream.events.length > 0);
    stream.leave();
    return { cursor: stream.lastId ?? after, texts: textsOf(stream) };
  });

  // Two writers at once, one in each process.
  const sent = [];
  const write = (round) =>
    Promise.all(
      nodes.filter((node) => node.running).map(async (node, writer) => {
        for (let n = 0; n < 25; n++, await sleep(5)) {
          sent.push(`"é🙂\n${round} ${writer} ${n}`);
          assert.equal((await post(node, headers, sent.at(-1))).status, 200);
        }
      }),
    );
  await write("both");
  for (const [index, runtime] of ["deno", "bun"].entries()) {
    signal(nodes[index], "SIGKILL");
    await nodes[index].exited;
    await write(`without ${runtime}`);
    nodes[index] = await cluster.startProcess(runtime);
    await write(`with a new ${runtime}`);
  }
  await publish(nodes[0], headers, "end");

  // Redis itself says what the order is.
  const stored = JSON.parse(cluster.command("--json", "xrange", "chat:notices", "-", "+"))
    .flatMap(([, [, record]]) =>
      JSON.parse(record).events.map(({ json }) => JSON.parse(json).text)
    );
  assert.deepEqual(stored.toSorted(), [...sent, "end"].sort());
  for (const { texts, hops } of await Promise.all([polling, streaming])) {
    assert.deepEqual(texts, stored);
    assert.ok(hops > 10, `only ${hops} hops`);
  }
});

test("an outage is an error, and after it every client goes on where it was", async (t) => {
  const cluster = await startCluster(t);
  const nodes = [cluster.deno, cluster.bun];
  const headers = await login(cluster.deno, "ada");
  const cursor = await publish(cluster.deno, headers, "before");
  const streams = await Promise.all(nodes.map((node) => listen(t, node, cursor)));
  await until(() => streams.every(({ lastId }) => lastId));

  signal(cluster.redis, "SIGTERM");
  await cluster.redis.exited;
  for (const node of nodes) {
    await node.waitFor(/Cannot use the log/);
    for (const after of ["", cursor, "00000000-1"]) {
      await assertProblem(poll(node, after), 503, /log/);
    }
    await assertProblem(post(node, headers, "refused"), 503);
    // No error status, which would close an EventSource for good.
    const stranger = await listen(t, node, "00000000-1");
    assert.deepEqual([stranger.response.status, await stranger.finished, stranger.lastId], [
      200,
      "ended",
      undefined,
    ]);
  }

  await cluster.startRedis();
  await publish(cluster.bun, headers, "after");
  for (const node of nodes) assert.deepEqual(await brief(node, cursor), [false, ["after"]]);
  await Promise.all(streams.map((stream) => stream.take(1)));
  assert.deepEqual(streams.map(textsOf), [["after"], ["after"]]);
});

test("events that Redis lost in a crash are a gap, also for a client that never saw them", async (t) => {
  const cluster = await startCluster(t);
  const nodes = [cluster.deno, cluster.bun];
  const headers = await login(cluster.deno, "ada");
  const saved = await publish(cluster.deno, headers, "saved");
  cluster.command("save");
  const stream = await listen(t, cluster.bun, saved);
  const lost = await publish(cluster.deno, headers, "lost");
  await stream.take(1);

  signal(cluster.redis, "SIGKILL");
  await cluster.redis.exited;
  await cluster.startRedis();
  await until(() => textsOf(stream).includes("gap"));
  for (const node of [...nodes, await cluster.startProcess("bun")]) {
    for (const cursor of [saved, lost]) assert.equal((await brief(node, cursor))[0], true);
  }
  await publish(cluster.deno, headers, "after");
  await until(() => textsOf(stream).includes("after"));
});

test(
  "a process that was frozen while the log was trimmed gives a gap",
  { skip: !hasSignals },
  async (t) => {
    const { deno, bun, command } = await startCluster(t);
    const headers = await login(deno, "ada");
    const stream = await listen(t, bun, await publish(deno, headers, "before"));
    await until(() => stream.lastId);
    signal(bun, "SIGSTOP");
    for (const text of ["trimmed", "kept"]) await publish(deno, headers, text);
    command("xtrim", "chat:notices", "maxlen", "1");
    signal(bun, "SIGCONT");
    await stream.take(2);
    assert.deepEqual(textsOf(stream), ["gap", "kept"]);
  },
);
