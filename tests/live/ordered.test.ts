import assert from "node:assert/strict";
import { test } from "node:test";
import { startHub } from "../support/hub.ts";
import { assertProblem, rawRequest, sleep, until } from "../support/mod.ts";
import { HANDSHAKE } from "../support/sockets.ts";

/** An ordered hub whose `onOpen` waits for `release()`, and then runs `opened`. */
async function startHeld(t, options = {}, opened = () => {}) {
  const steps = [];
  const { promise, resolve: release } = Promise.withResolvers();
  const started = await startHub(t, {
    ordered: true,
    pingText: "ping",
    async onOpen(client) {
      if (client.params.room !== "free") await promise;
      opened(client);
      steps.push("open");
    },
    async onMessage(_client, data) {
      steps.push(`start ${data}`);
      await sleep(5);
      if (data === "bad") throw new Error("bad");
      steps.push(`end ${data}`);
    },
    onClose: (_client, code) => steps.push(code),
    onError: (error) => steps.push(`error ${error.message}`),
    ...options,
  });
  /** Connects, sends these messages and leaves, all while `onOpen` waits. */
  const visit = async (...messages) => {
    const socket = await started.open();
    for (const message of [...messages, "ping"]) socket.send(message);
    assert.equal(await socket.next(), "pong");
    socket.close(4000);
    await until(() => started.hub.clients.size === 0);
  };
  return { ...started, steps, release, visit };
}

test("ordered handlers run one at a time, from onOpen to onClose", async (t) => {
  const { steps, release, visit } = await startHeld(t);
  await visit("a", "bad", "b");
  assert.deepEqual(steps, []);
  release();
  await until(() => steps.includes(4000));
  assert.deepEqual(steps, [
    "open",
    "start a",
    "end a",
    "start bad",
    "error bad",
    "start b",
    "end b",
    4000,
  ]);
});

test("one client's handler does not hold up another client", async (t) => {
  const { steps, open } = await startHeld(t);
  (await open()).send("held");
  (await open("/free")).send("a");
  await until(() => steps.includes("end a"));
  assert.deepEqual(steps, ["open", "start a", "end a"]);
});

test("the messages of a client that onOpen turns away are never handled", async (t) => {
  const refusals = [[(client) => client.close(1008), "open"], [
    () => assert.fail("no"),
    "error no",
  ]];
  for (const [refuse, step] of refusals) {
    const { steps, release, visit } = await startHeld(t, {}, refuse);
    await visit("a");
    release();
    await until(() => steps.includes(4000));
    assert.deepEqual(steps, [step, 4000]);
  }
});

test("waiting messages are bounded, and keep their client's slot", async (t) => {
  for (const [message, fit] of [["", 65], ["x".repeat(1000), 4]]) {
    const handled = [];
    const { server, steps, release, open } = await startHeld(t, {
      maxBufferedBytes: 4096,
      maxConnections: 1,
      onMessage: (_client, data) => handled.push(data),
    });
    const socket = await open();
    for (let n = 0; n <= fit; n++) socket.send(message);
    assert.equal((await socket.closed)[0], 1013);
    await assertProblem(rawRequest(server, "GET /a", HANDSHAKE), 503);
    release();
    await until(() => steps.includes(1013));
    assert.equal(handled.length, fit);
    await open();
  }
});

test("messages that have been handled no longer count", async (t) => {
  const socket = await (await startHub(t, { ordered: true, maxBufferedBytes: 4096 })).open();
  for (let n = 0; n < 20; n++) {
    socket.send("x".repeat(1000));
    assert.equal((await socket.next()).length, 1000);
  }
});

test("without ordered, onOpen may wait for a message", async (t) => {
  const { promise, resolve } = Promise.withResolvers();
  const { open } = await startHub(t, {
    onOpen: async (client) => client.send(`Hello, ${await promise}`),
    onMessage: (_client, data) => resolve(data),
  });
  const socket = await open();
  socket.send("Ann");
  assert.equal(await socket.next(), "Hello, Ann");
});
