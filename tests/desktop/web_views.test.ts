// The ways of docs/web-views.md, in Chromium. tests/bridge/bridge.test.ts has the loopback port.
// suite: slow
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { Bridge, Router } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { start } from "../support/mod.ts";

test("app.fetch answers a web view's intercepted requests for an https origin", async (t) => {
  const app = new Router()
    .get("/", (ctx) => ctx.html('<script src="/app.js"></script>'))
    .get(
      "/app.js",
      (ctx) => ctx.text("window.loaded = true", { headers: { "content-type": "text/javascript" } }),
    )
    .post("/api/notes/:id<int>", async (ctx) => ({ ...ctx.params, ...await ctx.readJson() }));
  const tab = await openPage(t);
  // Every request is answered here, so the name is never looked up.
  await tab.route("**/*", async (route) => {
    const asked = route.request();
    const response = await app.fetch(
      new Request(asked.url(), {
        method: asked.method(),
        headers: await asked.allHeaders(),
        body: asked.postDataBuffer(),
      }),
    );
    await route.fulfill({
      status: response.status,
      headers: Object.fromEntries(response.headers),
      body: Buffer.from(await response.arrayBuffer()),
    });
  });
  await tab.goto("https://app.invalid/");
  assert.deepEqual(await tab.evaluate("[loaded, isSecureContext]"), [true, true]);
  const saved = await tab.evaluate(
    `fetch("/api/notes/7", { method: "POST", body: '{"text":"é"}' }).then((r) => r.json())`,
  );
  assert.deepEqual(saved, { id: 7, text: "é" });
  assert.equal(await tab.evaluate('fetch("/missing").then((r) => r.status)'), 404);
});

test("an HTML string on a virtual host has a secure origin, and reaches a bridge", async (t) => {
  const bridge = new Bridge({ expose: { one: () => 1 } });
  const site = new Router().mount("/_bridge", bridge.router).get("/", (ctx) => ctx.html("Hello"));
  const { port } = await start(t, new Router().host("app.localhost", site));
  const tab = await openPage(t, `http://app.localhost:${port}`);
  const call = 'import("/_bridge/client.js").then(({ connect }) => connect().remote.one())';
  assert.deepEqual(await tab.evaluate(`Promise.all([isSecureContext, ${call}])`), [true, 1]);
});
