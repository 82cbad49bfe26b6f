import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "../support/browser.ts";
import { follow } from "../support/feeds.ts";
import { until } from "../support/mod.ts";
import { startRelay } from "../support/relay.ts";
import { connectTo, login, signal, startCluster } from "./support.ts";

/** Gives a function that waits until a page sees just these members. */
function watchMembers(page, room) {
  const store = page.live.members(room);
  store.subscribe(() => {});
  return (...names) => until(() => `${store.value?.toSorted()}` === `${names}`, 40_000);
}

test("a page that moves between the processes gets each message once, and is one member", async (t) => {
  const { deno, bun } = await startCluster(t);
  const relay = await startRelay(t, deno.port);
  const mover = connectTo(t, relay, await login(deno, "ada"));
  const room = follow(mover.live.room("x"));
  assert.deepEqual(await room.take(1), [{ value: [] }]);

  // The first move is to a process that has never heard of the room.
  const headers = await login(bun, "bob");
  const writers = [deno, bun].map((node) => connectTo(t, node, headers));
  const sent = [];
  for (let move = 1; move <= 8; move++) {
    relay.port = [deno, bun][move % 2].port;
    // Every other time, the old process is not told that the page has gone.
    relay.cut(...move % 4 < 2 ? ["near", "far"] : ["near"]);
    for (let n = 0; n < 10; n++) {
      sent.push(`"é🙂\n${sent.length}`);
      await writers[move === 1 ? 0 : n % 2].remote.say("x", sent.at(-1));
    }
    await until(() => room.heard.length >= sent.length, 40_000);
  }
  assert.deepEqual(room.heard.map(({ text }) => text), sent);
  for (const writer of writers) await watchMembers(writer, "x")("ada");
});

test("members are shared, and those of a killed process go", { timeout: 180_000 }, async (t) => {
  const { deno, bun, startProcess } = await startCluster(t);
  const join = async (node, name) => {
    const page = connectTo(t, node, await login(node, name));
    return Object.assign(follow(page.live.room("x")), { page, sees: watchMembers(page, "x") });
  };
  const [ada, bob, eve] = [await join(deno, "ada"), await join(bun, "bob"), await join(bun, "eve")];
  for (const { sees } of [ada, bob]) await sees("ada", "bob", "eve");
  eve.page.close();
  await ada.sees("ada", "bob");

  const third = await join(await startProcess("bun"), "joe");
  await third.sees("ada", "bob", "joe");
  signal(bun, "SIGKILL");
  for (const { sees } of [ada, third]) await sees("ada", "joe");
});

test("pages stay signed in while Redis is down, and go on afterwards", async (t) => {
  const cluster = await startCluster(t);
  const headers = await login(cluster.deno, "ada");
  const pages = [cluster.deno, cluster.bun].map((node) => connectTo(t, node, headers));
  const rooms = pages.map((page) => follow(page.live.room("x")));
  for (const room of rooms) await room.take(1);
  signal(cluster.redis, "SIGTERM");
  for (const node of [cluster.deno, cluster.bun]) await node.waitFor(/Cannot use the log/);
  await assert.rejects(pages[0].remote.say("x", "refused"), /Redis does not answer/);

  await cluster.startRedis();
  await cluster.deno.waitFor(/is back \(commands/);
  await pages[0].remote.say("x", "after");
  for (const room of rooms) {
    assert.deepEqual((await room.take(1)).map(({ text }) => text), ["after"]);
  }
  assert.deepEqual(pages.flatMap(({ refusals }) => refusals), []);
});

test("the database's number in the URL keeps two clusters apart", async (t) => {
  const cluster = await startCluster(t, { database: "/2" });
  const stranger = await cluster.startProcess("bun", "/3");
  const joined = [];
  for (const [node, name] of [[stranger, "eve"], [cluster.deno, "ada"], [cluster.bun, "bob"]]) {
    const page = connectTo(t, node, await login(node, name));
    await follow(page.live.room("x")).take(1);
    await page.remote.say("x", name);
    joined.push(page);
  }
  await watchMembers(joined[1], "x")("ada", "bob");
  await watchMembers(joined[0], "x")("eve");
  const stored = (number) => cluster.command("-n", number, "llen", "chat:recent:x");
  assert.deepEqual(["2", "3"].map(stored), ["2", "1"]);
  assert.equal(cluster.command("-n", "0", "dbsize"), "0");
});

test("in a browser, a page outlives its process, and a sign-out elsewhere clears it", async (t) => {
  const { deno, bun } = await startCluster(t);
  const balancer = await startRelay(t, deno.port);
  const first = await openPage(t, balancer.url);
  await first.getByLabel("Your name").fill("ada");
  await first.keyboard.press("Enter");
  await first.getByText("served by Deno").waitFor();
  const second = await first.context().newPage();
  await second.goto(bun.url);
  await first.getByText("Here: ada, ada").waitFor();
  const say = async (text) => {
    await second.getByLabel("Message").fill(text);
    await second.keyboard.press("Enter");
    await second.getByText(`ada (Bun): ${text}`).waitFor();
  };
  await say("<b>one</b>");
  await second.evaluate(() => fetch("/api/notices", { method: "POST", body: "Lunch" }));
  await first.getByText("Notice from ada: Lunch").waitFor();

  signal(deno, "SIGKILL");
  await say("two");
  balancer.port = bun.port;
  await first.getByText("served by Bun").waitFor();
  await first.getByText("two").waitFor();
  const texts = () => first.locator("li").allTextContents();
  assert.deepEqual(await texts(), ["ada (Bun): two", "ada (Bun): <b>one</b>"]);

  await second.getByRole("button", { name: "Sign out" }).click();
  await first.getByLabel("Your name").waitFor();
  assert.deepEqual([await texts(), first.errors], [[], []]);
});
