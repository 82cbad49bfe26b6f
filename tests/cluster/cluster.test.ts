import assert from "node:assert/strict";
import { test } from "node:test";
import { follow } from "../support/feeds.ts";
import { assertProblem, until } from "../support/mod.ts";
import { connectTo, hasSignals, login, signal, startCluster } from "./support.ts";

const me = (node, headers) => fetch(`${node.url}/api/me`, { headers });

test("a sign-in on one runtime holds on the other, and its sign-out closes the sockets there", async (t) => {
  const { deno, bun } = await startCluster(t);
  for (const [here, there, via] of [[deno, bun, "Bun"], [bun, deno, "Deno"]]) {
    const headers = await login(here, "ada");
    assert.deepEqual(await (await me(there, headers)).json(), { name: "ada", via });
    const [page, other] = [headers, await login(here, "bob")].map((h) => connectTo(t, here, h));
    const room = follow(page.live.room(via));
    await room.take(1);
    await fetch(`${there.url}/api/logout`, { method: "POST", headers });
    await until(() => page.refusals.length > 0, 30_000);
    await other.remote.say(via, "Not for ada");
    assert.deepEqual([page.refusals, page.connected, room.heard, other.refusals], [
      [401],
      false,
      [],
      [],
    ]);
    await assertProblem(me(here, headers), 401);
  }
});

test("a Redis that hangs holds up no answer and no stop", { skip: !hasSignals }, async (t) => {
  const { deno, bun, redis } = await startCluster(t);
  const headers = await login(deno, "ada");
  const pages = [deno, bun].map((node) => connectTo(t, node, headers));
  for (const page of pages) await follow(page.live.room("x")).take(1);
  signal(redis, "SIGSTOP");
  await Promise.all([deno, bun].map(async (node, i) => {
    await assert.rejects(pages[i].remote.say("x", "Hello"), /Redis does not answer/);
    await assertProblem(me(node, headers), 503);
    signal(node, "SIGTERM");
    assert.equal(await node.exited, 0, node.output);
  }));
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
