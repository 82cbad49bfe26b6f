// An end from release 0.1.0 beside one of today, in both roles.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { connect, link } from "../../client/mod.ts";
import { Bridge, LiveValue, Router, WebSocketHub } from "../../mod.ts";
import { channel } from "../client/pair.ts";
import { openPage } from "../support/browser.ts";
import { follow } from "../support/feeds.ts";
import { start, tempDir, until } from "../support/mod.ts";

const SCRIPT = readFileSync(
  new URL("../released/0.1.0/stored/client.js.txt", import.meta.url),
  "utf8",
);
const TOO_OLD = /update Porch at the far end/;
const API = {
  echo: (value) => value,
  blob: () => new Blob(["a"]),
  fail: () => Promise.reject(Object.assign(new Error("No"), { code: 1, body: new Blob() })),
  async *count() {
    yield* [1, 2];
    return new Blob();
  },
};

const loadOld = (t) =>
  import(pathToFileURL(join(tempDir(t, { "old.mjs": SCRIPT }), "old.mjs")).href);

async function assertRefusesOnlyWhatIsNew(peer) {
  // The first is made before the far end's version is known.
  for (const value of [() => {}, AbortSignal.abort(), new Blob()]) {
    await assert.rejects(peer.remote.echo(value), TOO_OLD);
  }
  assert.match((await follow(peer.live.echo()).take(1))[0], TOO_OLD);
  const cancel = new AbortController();
  const cancelled = peer.remoteWith({ signal: cancel.signal }).echo(1);
  cancel.abort();
  await assert.rejects(cancelled, { name: "AbortError" });
  assert.deepEqual(await peer.remote.echo([1n, new Uint8Array(2)]), [1n, new Uint8Array(2)]);
}

test("the released client.js works with this host", async (t) => {
  const bridge = new Bridge({ expose: API });
  const headers = { "content-type": "text/javascript" };
  const app = new Router().mount("/_bridge", bridge.router)
    .get("/old.js", (ctx) => ctx.text(SCRIPT, { headers }))
    .get("/", (ctx) => ctx.html("Old"));
  const tab = await openPage(t, (await start(t, app)).url);
  const results = await tab.evaluate(`import("/old.js").then(async ({ connect }) => {
    const { remote } = connect({ url: "/_bridge", expose: { echo: (value) => value } });
    return [
      await remote.blob().catch(String),
      await remote.fail().catch((error) => ({ ...error })),
      await Array.fromAsync(remote.count()),
    ];
  })`);
  assert.match(results.shift(), TOO_OLD);
  assert.deepEqual(results, [{ code: 1 }, [1, 2]]);
  await assertRefusesOnlyWhatIsNew(bridge.pages[0]);
});

test("this client works with the released end, over a socket and over a port", async (t) => {
  const old = await loadOld(t);
  const [here, there] = channel(t);
  const linked = link(here);
  t.after(() => linked.close());
  old.link(there, { expose: API });
  await assertRefusesOnlyWhatIsNew(linked);

  // A released host was this hub in front of the same end that the released client.js has.
  const KEY = "porch-bridge.1";
  let hear;
  const hub = new WebSocketHub({
    protocols: [KEY],
    onOpen(client) {
      old.link({
        postMessage: ({ [KEY]: data }) => typeof data !== "number" && client.send(data),
        addEventListener: (type, listener) => type === "message" && (hear = listener),
        removeEventListener() {},
      }, { expose: API });
      hear({ data: { [KEY]: 1 } });
    },
    onMessage: (_client, data) => hear({ data: { [KEY]: data } }),
  });
  const server = await start(t, new Router().get("/", hub.upgrade));
  const host = connect({ url: server.url });
  t.after(() => host.close());
  await assertRefusesOnlyWhatIsNew(host);
  assert.deepEqual(await Array.fromAsync(host.remote.count()), [1, 2]);
  await until(() => hub.clients.size === 1);
});

test("an end from release 0.2.0 keeps its callbacks beside this one, and has no feeds", async (t) => {
  const script = readFileSync(new URL("../released/0.2.0/stored/client.js.txt", import.meta.url));
  const old = await import(pathToFileURL(join(tempDir(t, { "old.mjs": script }), "old.mjs")).href);
  const expose = { run: (callback) => callback(2), feed: () => new LiveValue(1) };
  const bridge = new Bridge({ expose });
  const { url } = await start(t, bridge.router);
  const page = old.connect({ url, expose });
  const [here, there] = channel(t);
  const linked = link(here);
  t.after(() => [page, linked].forEach((peer) => peer.close()));
  old.link(there, { expose });
  assert.equal(await page.remote.run((n) => n * 2), 4);
  await assert.rejects(page.remote.feed(), /Cannot send a feed as a result/);
  for (const peer of [linked, bridge.pages[0]]) {
    assert.match((await follow(peer.live.feed()).take(1))[0], TOO_OLD);
    assert.equal(await peer.remote.run((n) => n * 3), 6);
  }
});
