import assert from "node:assert/strict";
import { test } from "node:test";
import { until } from "../support/mod.ts";
import { openSocket } from "../support/sockets.ts";
import { hasSignals, signal, startCluster } from "./support.ts";

const script = new URL("./hub_server.ts", import.meta.url);
const join = (t, node, room) => openSocket(t, `ws://127.0.0.1:${node.port}/rooms/${room}`);
const texts = (socket) => socket.messages;
const allHear = (sockets, text) => until(() => sockets.every((s) => texts(s).includes(text)));

test("a broadcast reaches its room on both runtimes, once and in order", async (t) => {
  const { deno, bun } = await startCluster(t, { script });
  const [a, b, outsider] = await Promise.all(
    [[deno, "x"], [bun, "x"], [bun, "y"]].map(([node, room]) => join(t, node, room)),
  );
  const sent = [];
  for (const sender of [a, b]) {
    for (let i = 0; i < 100; i++) {
      sent.push(`"é🙂\n${sent.length}`);
      sender.send(sent.at(-1));
    }
    await allHear([a, b], sent.at(-1));
  }
  await fetch(`${deno.url}/announce`, { method: "POST", body: "all" });
  await allHear([a, b, outsider], "all");
  assert.deepEqual([a, b, outsider].map(texts), [[...sent, "all"], [...sent, "all"], ["all"]]);
});

test("local delivery goes on while Redis is down, and sharing resumes after", async (t) => {
  const cluster = await startCluster(t, { script });
  const nodes = [cluster.deno, cluster.bun];
  const [d1, d2, b1, b2] = await Promise.all(
    nodes.flatMap((node) => [node, node]).map((node) => join(t, node, "x")),
  );
  const allSay = (...patterns) =>
    Promise.all(nodes.flatMap((n) => patterns.map((p) => n.waitFor(p))));

  signal(cluster.redis, "SIGTERM");
  await cluster.redis.exited;
  await allSay(/is down \(commands/, /is down \(subscriber/);
  for (const text of ["deno 1", "deno 2"]) d1.send(text);
  for (const text of ["bun 1", "bun 2"]) b1.send(text);
  await Promise.all([allHear([d2], "deno 2"), allHear([b2], "bun 2")]);

  await cluster.startRedis();
  await allSay(/is back \(commands/, /is back \(subscriber/);
  for (const [sender, text] of [[d1, "from deno"], [b1, "from bun"]]) {
    sender.send(text);
    await allHear([d2, b2], text);
  }
  assert.deepEqual(texts(d2), ["deno 1", "deno 2", "from deno", "from bun"]);
  assert.deepEqual(texts(b2), ["bun 1", "bun 2", "from deno", "from bun"]);
  for (const node of nodes) {
    assert.equal(node.output.match(/Cannot share/g).length, 1);
  }
});

test(
  "a Redis that hangs holds up no local message and no stop",
  { skip: !hasSignals },
  async (t) => {
    const { deno, bun, redis } = await startCluster(t, { script });
    const sockets = await Promise.all([deno, bun].map((node) => join(t, node, "x")));
    signal(redis, "SIGSTOP");
    await Promise.all([deno, bun].map(async (node, i) => {
      sockets[i].send("still here");
      await allHear([sockets[i]], "still here");
      signal(node, "SIGTERM");
      assert.equal(await node.exited, 0, node.output);
    }));
  },
);
