import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "../support/browser.ts";
import { assertProblem, until } from "../support/mod.ts";
import { openSocket } from "../support/sockets.ts";
import { hasSignals, login, signal, startCluster } from "./support.ts";

const me = (node, headers) => fetch(`${node.url}/api/me`, { headers });
const join = (t, node, room, headers) =>
  openSocket(t, `ws://127.0.0.1:${node.port}/api/rooms/${room}`, { headers });
const texts = (socket) => socket.messages.map((message) => JSON.parse(message).text);
const allHear = (sockets, text) => until(() => sockets.every((s) => texts(s).includes(text)));

test("a sign-in on one runtime holds on the other, and so does its logout", async (t) => {
  const { deno, bun } = await startCluster(t);
  for (const [here, there, via] of [[deno, bun, "Bun"], [bun, deno, "Deno"]]) {
    const headers = await login(here, "ada");
    assert.deepEqual(await (await me(there, headers)).json(), { name: "ada", via });
    await fetch(`${there.url}/api/logout`, { method: "POST", headers });
    await assertProblem(me(here, headers), 401);
  }
});

test("a broadcast reaches its room on both runtimes, once and in order", async (t) => {
  const { deno, bun } = await startCluster(t);
  const headers = await login(deno, "ada");
  const [a, b, outsider] = await Promise.all(
    [[deno, "x"], [bun, "x"], [bun, "y"]].map(([node, room]) => join(t, node, room, headers)),
  );
  const sent = [];
  for (const sender of [a, b]) {
    for (let i = 0; i < 100; i++) {
      sent.push(`"é🙂\n${sent.length}`);
      sender.send(sent.at(-1));
    }
    await allHear([a, b], sent.at(-1));
  }
  await fetch(`${deno.url}/api/announce`, { method: "POST", headers, body: "all" });
  await allHear([a, b, outsider], "all");
  assert.deepEqual([a, b, outsider].map(texts), [[...sent, "all"], [...sent, "all"], ["all"]]);
});

test("local delivery goes on while Redis is down, and sharing resumes after", async (t) => {
  const cluster = await startCluster(t);
  const nodes = [cluster.deno, cluster.bun];
  const headers = await login(cluster.deno, "ada");
  const [d1, d2, b1, b2] = await Promise.all(
    nodes.flatMap((node) => [node, node]).map((node) => join(t, node, "x", headers)),
  );
  const allSay = (...patterns) =>
    Promise.all(nodes.flatMap((n) => patterns.map((p) => n.waitFor(p))));

  signal(cluster.redis, "SIGTERM");
  await cluster.redis.exited;
  await allSay(/is down \(commands/, /is down \(subscriber/);
  for (const text of ["deno 1", "deno 2"]) d1.send(text);
  for (const text of ["bun 1", "bun 2"]) b1.send(text);
  await Promise.all([allHear([d2], "deno 2"), allHear([b2], "bun 2")]);
  for (const node of nodes) await assertProblem(me(node, headers), 503, /Redis/);

  await cluster.startRedis();
  await allSay(/is back \(commands/, /is back \(subscriber/);
  for (const [sender, text] of [[d1, "from deno"], [b1, "from bun"]]) {
    sender.send(text);
    await allHear([d2, b2], text);
  }
  assert.deepEqual(texts(d2), ["deno 1", "deno 2", "from deno", "from bun"]);
  assert.deepEqual(texts(b2), ["bun 1", "bun 2", "from deno", "from bun"]);
  for (const node of nodes) {
    assert.equal((await (await me(node, headers)).json()).name, "ada");
    assert.equal(node.output.match(/Cannot share/g).length, 1);
  }
});

test(
  "a Redis that hangs holds up no local message and no stop",
  { skip: !hasSignals },
  async (t) => {
    const { deno, bun, redis } = await startCluster(t);
    const headers = await login(deno, "ada");
    const sockets = await Promise.all([deno, bun].map((node) => join(t, node, "x", headers)));
    signal(redis, "SIGSTOP");
    await Promise.all([deno, bun].map(async (node, i) => {
      sockets[i].send("still here");
      await allHear([sockets[i]], "still here");
      await assertProblem(me(node, headers), 503);
      signal(node, "SIGTERM");
      assert.equal(await node.exited, 0, node.output);
    }));
  },
);

test("in a browser, one sign-in chats across both runtimes", async (t) => {
  const { deno, bun } = await startCluster(t);
  const first = await openPage(t, deno.url);
  await first.getByLabel("Your name").fill("ada");
  await first.keyboard.press("Enter");
  await first.getByText("served by Deno").waitFor();
  const second = await first.context().newPage();
  await second.goto(bun.url);
  await second.getByLabel("Message").fill("hello");
  await second.keyboard.press("Enter");
  await first.getByText("ada (Bun): hello").waitFor();
  await second.evaluate(() => fetch("/api/notices", { method: "POST", body: "Lunch" }));
  await first.getByText("Notice from ada: Lunch").waitFor();
  assert.deepEqual(first.errors, []);
});

test("both runtimes count towards one rate limit, which refuses while Redis is down", async (t) => {
  const { deno, bun, redis, command } = await startCluster(t);
  const attempt = (node) =>
    fetch(`${node.url}/api/login`, { method: "POST", body: '{"name":"a"}' });
  const replies = await Promise.all(
    Array.from({ length: 40 }, (_, n) => attempt(n % 2 ? deno : bun)),
  );
  const count = (wanted) => replies.filter(({ status }) => status === wanted).length;
  assert.deepEqual([count(204), count(429)], [30, 10]);
  const remainingMs = Number(command("pttl", command("keys", "chat:rate:*")));
  assert.ok(remainingMs > 0 && remainingMs <= 60_000);

  signal(redis, "SIGKILL");
  await redis.exited;
  for (const node of [deno, bun]) await assertProblem(attempt(node), 503, /rate limit/);
});
