// suite: slow deno bun node
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { html, Pairing, Router, secureHeaders, WebSocketHub } from "../../../mod.ts";
import { launchBrowser } from "../../support/browser.ts";
import { start, tempDir } from "../../support/mod.ts";

test("phones pair over plain HTTP, outlast a restart, and are revoked one at a time", async (t) => {
  const file = join(tempDir(t), "devices.json");
  async function startHost(port) {
    const pairing = new Pairing({ file });
    const hub = new WebSocketHub({ onMessage: (client) => client.send(client.user.name) });
    const app = new Router()
      .use(secureHeaders({ referrerPolicy: "no-referrer" }), pairing.middleware)
      .get("/", (ctx) => html`<h1>Hello, ${ctx.user.name}</h1>`)
      .get("/socket", hub.upgrade);
    return Object.assign(await start(t, app, { port, allowedHosts: ["host.test"] }), { pairing });
  }
  let host = await startHost(0);
  const base = `http://host.test:${host.port}/`;
  const browser = await launchBrowser(t, [
    "--host-resolver-rules=MAP host.test 127.0.0.1",
    "--no-proxy-server",
  ]);
  const phone = async () =>
    await (await browser.newContext({ viewport: { width: 375, height: 667 } })).newPage();
  async function pair(page, name) {
    await page.getByLabel("name").fill(name);
    await page.getByRole("button", { name: "Pair" }).click();
  }

  const [scanner, typist] = [await phone(), await phone()];
  await scanner.goto(host.pairing.invite(base).url);
  await pair(scanner, "<Scanner>");
  await scanner.getByText("Hello, <Scanner>").waitFor();
  assert.equal(scanner.url(), base);

  await typist.goto(base);
  await typist.getByLabel("Code").fill("0");
  await pair(typist, "Typist");
  await typist.getByRole("alert").getByText("wrong").waitFor();
  await typist.getByLabel("Code").fill(host.pairing.invite(base).code);
  await typist.keyboard.press("Enter");
  await typist.getByText("Hello, Typist").waitFor();

  await host.stop();
  host = await startHost(host.port);
  for (const page of [scanner, typist]) {
    await page.reload();
    await page.evaluate(() =>
      new Promise((resolve) => {
        globalThis.socket = new WebSocket(`ws://${location.host}/socket`);
        globalThis.ended = new Promise((end) => socket.onclose = ({ code }) => end(code));
        socket.onopen = resolve;
      })
    );
  }
  await host.pairing.revoke(host.pairing.devices().find(({ name }) => name === "Typist").id);
  assert.equal(await typist.evaluate(() => ended), 4401);
  const answer = () =>
    new Promise((resolve) => {
      socket.onmessage = ({ data }) => resolve(data);
      socket.send("who?");
    });
  assert.equal(await scanner.evaluate(answer), "<Scanner>");
  await typist.reload();
  await typist.getByText("ask for a pairing code").waitFor();
});
