// Topics on servers of their own, which stand for processes, over a broker in memory.
import assert from "node:assert/strict";
import { test } from "node:test";
import { connect } from "../../client/mod.ts";
import { Bridge, Topics } from "../../mod.ts";
import { memoryBroker, memoryLog } from "../support/brokers.ts";
import { follow } from "../support/feeds.ts";
import { start, until } from "../support/mod.ts";
import { openSocket } from "../support/sockets.ts";

function cluster(t, options) {
  const broker = memoryBroker();
  const logs = {};
  const log = (name) => logs[name] ??= memoryLog();
  async function startNode() {
    const errors = [];
    const backplane = broker.join();
    const onError = (error) => errors.push(error.message);
    const topics = new Topics({ log, backplane, onError, ...options });
    t.after(() => topics.close());
    const join = (name, member) => topics.get(name).feed({ member, snapshot: () => "snapshot" });
    const { url, wsUrl } = await start(t, new Bridge({ expose: { join } }).router);
    const has = (name, ...members) =>
      until(() => `${topics.get(name).members.value.toSorted()}` === `${members}`, 40_000);
    return { topics, backplane, errors, url, wsUrl, has };
  }
  function open(node, ...args) {
    const page = { node, peer: connect({ url: () => page.node.url }) };
    t.after(() => page.peer.close());
    return Object.assign(page, follow(page.peer.live.join(...args)));
  }
  return { broker, log, startNode, open };
}

test("a page that moves to another process misses nothing, and is a member once", async (t) => {
  const { startNode, open } = cluster(t);
  const [a, b] = [await startNode(), await startNode()];
  const page = open(a, 7, "Ada");
  open(b, "7", "Bo");
  open(b, 8, "Cy");
  await page.take(1);
  for (let n = 0; n < 6; n++) {
    page.node = n % 2 ? a : b;
    page.peer.reconnect();
    await a.topics.get(7).publishAndWait(n);
    b.topics.get(7).publish(-n - 1);
    assert.deepEqual(await page.take(2), [n, -n - 1]);
    assert.ok(page.node.topics.get(7).members.value.filter((name) => name === "Ada").length === 1);
  }
  for (const node of [a, b, await startNode()]) await node.has(7, "Ada", "Bo");
  page.stop();
  await b.has(7, "Bo");
  await b.topics.close();
  await a.has(7);
  assert.deepEqual([...a.errors, ...b.errors], []);
});

test("a member that has come back elsewhere is ended where its old socket looks open", async (t) => {
  const { startNode } = cluster(t);
  const nodes = [await startNode(), await startNode()];
  const sockets = [];
  for (const [attempt, node] of nodes.entries()) {
    sockets.push(await openSocket(t, node.wsUrl, "porch-bridge.1.2"));
    sockets[attempt].send(
      JSON.stringify([13, 1, "join", [1, `try ${attempt}`], "a".repeat(16), attempt]),
    );
    for (const each of nodes) await each.has(1, `try ${attempt}`);
  }
  await until(() => sockets[0].messages.includes("[19,1]"));
  sockets[1].close();
  for (const node of nodes) await node.has(1);
});

test("the members of a process that has gone silent are dropped, and return with it", async (t) => {
  const { startNode, open } = cluster(t, { memberTimeoutMs: 400 });
  const [a, b] = [await startNode(), await startNode()];
  open(a, 1, "Ada");
  open(b, 1, "Bo");
  await a.has(1, "Ada", "Bo");
  b.backplane.isCut = true;
  await a.has(1, "Ada");
  await b.has(1, "Bo");
  b.backplane.isCut = false;
  for (const node of [a, b]) await node.has(1, "Ada", "Bo");
});

test("a report has the form that the docs give, and a late or foreign one changes nothing", async (t) => {
  const { broker, startNode, open } = cluster(t, { memberTimeoutMs: 600_000 });
  const node = await startNode();
  open(node, "room", { name: "Ada" });
  const sent = JSON.parse(await until(() => broker.messages.find((text) => text.includes("Ada"))));
  const { porch, topics: [{ name, members: [member] }] } = JSON.parse(sent.text);
  assert.deepEqual([sent.porch, sent.room, porch, name], [1, "porch:members", 1, "room"]);
  assert.deepEqual({ ...member, key: member.key.length }, {
    key: 16,
    attempt: 0,
    json: '{"name":"Ada"}',
  });

  const inject = (sequence, json, porch = 1) => {
    const topics = [{
      name: "room",
      ask: false,
      members: [{ key: "b".repeat(16), attempt: 0, json }],
    }];
    const text = JSON.stringify({ porch, from: "other", sequence, topics });
    broker.inject(JSON.stringify({ porch: 1, from: "other", room: "porch:members", text }));
  };
  inject(5, '"new"');
  inject(4, '"late"');
  inject(6, '"]');
  inject(7, '"later version"', 2);
  assert.deepEqual(node.topics.get("room").members.value, [{ name: "Ada" }, "new"]);
  assert.deepEqual(node.errors.map((text) => /report of members/.test(text)), [true, true]);
});

test("a page waits out a log that is down, and gets a snapshot where the log lost events", async (t) => {
  const { log, startNode, open } = cluster(t);
  const node = await startNode();
  log("1").before = () => assert.fail("Down");
  const page = open(node, 1, "Ada");
  await until(() => node.errors.length > 0);
  log("1").before = () => {};
  assert.deepEqual(await page.take(1), [{ value: "snapshot" }]);
  log("1").before = (call) => call === "append" && assert.fail("Down");
  node.topics.get(1).publish("lost");
  await until(() => node.errors.length > 1);
  log("1").before = () => {};
  assert.deepEqual(await page.take(1), [{ value: "snapshot" }]);
  node.topics.get(1).publish("next");
  assert.deepEqual(await page.take(1), ["next"]);
});

test("a dropped topic leaves its log, and finds its events there again", async (t) => {
  const { broker, log, startNode, open } = cluster(t, { idleMs: 20 });
  const node = await startNode();
  const page = open(node, 1, "Ada");
  await page.take(1);
  const gate = Promise.withResolvers();
  page.node = {
    get url() {
      return gate.promise;
    },
  };
  page.peer.reconnect();
  node.topics.get(1).publish("while away");
  await until(() => node.topics.size === 0 && log("1").listeners.size === 0);
  gate.resolve(node.url);
  assert.deepEqual(await page.take(1), ["while away"]);
  await node.topics.close();
  await until(() => log("1").listeners.size + broker.listeners.size === 0);
});

test("close does not wait for ever for a backplane that hangs", async () => {
  const sent = [];
  const backplane = { subscribe() {}, publish: (text) => new Promise(() => sent.push(text)) };
  const topics = new Topics({ backplane });
  topics.get("room");
  let isClosed = false;
  topics.close().then(() => isClosed = true);
  await until(() => isClosed, 30_000);
  assert.equal(sent.length, 1);
});
