// What a real page's connection does when the page is left, or wakes.
// suite: slow once
import assert from "node:assert/strict";
import { test } from "node:test";
import { Bridge, openWindow, Router } from "../../mod.ts";
import { findBrowser, openPage } from "../support/browser.ts";
import { HEADLESS } from "../support/headless.ts";
import { start, until } from "../support/mod.ts";
import { startRelay } from "../support/relay.ts";

test("a page that is kept for the Back button leaves, after its last message, and returns", async (t) => {
  const heard = [];
  const back = Promise.withResolvers();
  const bridge = new Bridge({
    heartbeatMs: 0,
    expose: { ping() {} },
    onMessage: (_page, message) => heard.push(message),
    onDisconnect: () => heard.push("gone"),
  });
  const app = new Router().mount("/_bridge", bridge.router)
    .get("/wait", () => back.promise)
    .get("/away", (ctx) => ctx.html(`<script>fetch("/wait").then(() => history.back())</script>`))
    .get("/", (ctx) =>
      ctx.html(`<script type="module">
        import { connect } from "/_bridge/client.js";
        const host = connect();
        onpagehide = ({ persisted }) => host.send("kept: " + persisted);
        onpageshow = ({ persisted }) => persisted && host.send("back");
        await host.remote.ping();
        setTimeout(() => location.href = "/away", 200);
      </script>`));
  // Playwright turns the back/forward cache off.
  const { url } = await start(t, app);
  const window = await openWindow(url, { browser: await findBrowser(), args: [...HEADLESS, url] });
  t.after(() => window.close());
  await until(() => heard.includes("gone"), 50_000);
  back.resolve("Go back");
  await until(() => heard.includes("back"), 50_000);
  assert.deepEqual([heard, bridge.pages.length], [["kept: true", "gone", "back"], 1]);
});

test("a page that wakes replaces a socket that died in silence, and keeps one that is only slow", async (t) => {
  const block = (ms) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  const bridge = new Bridge({ expose: (page) => ({ id: () => page.id, block }) });
  const app = new Router().mount("/_bridge", bridge.router).get("/", (ctx) => ctx.html("Page"));
  const server = await start(t, app);
  const relay = await startRelay(t, server.port);
  const tab = await openPage(t, relay.url);
  const first = await tab.evaluate(`import("/_bridge/client.js").then(({ connect }) => {
    window.host = connect({ reconnect: { heartbeatMs: 600000 }, timeoutMs: 0 });
    return host.remote.id();
  })`);
  assert.equal(
    await tab.evaluate(`(async () => {
      const blocked = host.remote.block(4000);
      await new Promise((resolve) => setTimeout(resolve, 300));
      dispatchEvent(new Event("online"));
      await blocked;
      return await host.remote.id();
    })()`),
    first,
  );
  const ids = [first];
  for (
    const wake of [
      `dispatchEvent(new Event("online"))`,
      `document.dispatchEvent(new Event("visibilitychange"))`,
    ]
  ) {
    relay.cut();
    await tab.evaluate(wake);
    const id = await until(async () => {
      const found = await tab.evaluate(`host.remoteWith({ timeoutMs: 500 }).id().catch(() => {})`);
      return !ids.includes(found) && found;
    }, 40_000);
    ids.push(id);
  }
});
