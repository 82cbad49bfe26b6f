// suite: slow deno bun node
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { EXAMPLE, signIn, startAdmin } from "../support/admin.ts";
import { launchBrowser, openPage } from "../support/browser.ts";
import { seeded, tempDir } from "../support/mod.ts";

test("in a browser the admin edits and uploads, while the viewer watches and cannot", async (t) => {
  const server = await startAdmin(t);
  const browser = await launchBrowser(t);
  const errors = [];
  const [admin, viewer] = await Promise.all([1, 2].map(async () => {
    const page = await (await browser.newContext({ locale: "en-US" })).newPage();
    page.on("pageerror", (error) => errors.push(error));
    page.on("console", (line) => /Security Policy/.test(line.text()) && errors.push(line.text()));
    await page.goto(server.url);
    return page;
  }));
  const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();

  await signIn(admin, "admin", "admin");
  await admin.getByText("The name or the password is wrong").waitFor();
  await signIn(admin, "admin", server.passwords.admin);
  await signIn(viewer, "viewer", server.passwords.viewer);
  for (const page of [admin, viewer]) await page.getByText("Live", { exact: true }).waitFor();

  await press(admin.locator("#devices li").nth(2), "Start");
  await viewer.getByText("Started by admin").waitFor();
  await viewer.locator("#devices li").nth(2).getByText("Running").waitFor();

  const name = "<b>Válvula</b>";
  await press(admin, "Add product");
  await admin.fill("#product [name=name]", "Gateway");
  await admin.fill("#product [name=price]", "19.99");
  await admin.fill("#product [name=stock]", "3");
  await press(admin, "Save");
  await admin.getByText("Another product has that name").waitFor();
  await admin.fill("#product [name=name]", name);
  await press(admin, "Save");
  const row = admin.getByRole("row", { name });
  await row.getByText("$19.99").waitFor();
  await press(row, "Edit");
  await admin.fill("#product [name=stock]", "42");
  await press(admin, "Save");
  await row.getByText("42").waitFor();
  admin.once("dialog", (dialog) => dialog.accept());
  await press(admin.getByRole("row", { name: "Relay board" }), "Delete");
  await admin.getByText("Relay board").waitFor({ state: "detached" });

  const buffer = Buffer.from(seeded(1).bytes(600_000));
  const network = await admin.context().newCDPSession(admin);
  await network.send("Network.enable");
  const slow = { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput: 400_000 };
  await network.send("Network.emulateNetworkConditions", slow);
  await admin.evaluate(() => {
    const bar = document.querySelector("progress");
    const shown = globalThis.shown = [];
    new MutationObserver(() => bar.hidden || shown.push(bar.value)).observe(bar, {
      attributes: true,
    });
  });
  await admin.setInputFiles("#file", {
    name: "größe #2.json",
    mimeType: "application/json",
    buffer,
  });
  await admin.getByRole("link", { name: "größe #2.json" }).waitFor();
  assert.ok((await admin.evaluate("shown")).some((value) => value > 0 && value < 1));

  await viewer.getByRole("row", { name }).waitFor();
  await viewer.locator("#devices li").nth(2).waitFor();
  assert.deepEqual(await viewer.getByRole("button").allTextContents(), ["Sign out"]);
  const [download] = await Promise.all([
    viewer.waitForEvent("download"),
    viewer.getByRole("link", { name: "größe #2.json" }).click(),
  ]);
  assert.ok(readFileSync(await download.path()).equals(buffer));
  const edits = ["POST products", "PUT products/1", "DELETE products/1", "POST devices/1/stop"];
  for (
    const [method, path] of [...edits, "PUT files/a", "DELETE files/a"].map((line) =>
      line.split(" ")
    )
  ) {
    const ask = ([method, path]) => fetch(`api/${path}`, { method }).then((r) => r.json());
    assert.equal((await viewer.evaluate(ask, [method, path])).code, 403, path);
  }

  const [{ value: token, httpOnly }] = await admin.context().cookies();
  assert.ok(httpOnly);
  await press(admin, "Sign out");
  await admin.getByRole("button", { name: "Sign in" }).waitFor();
  assert.equal((await server.call(token, "GET", "me")).code, 401);
  assert.ok(!server.output.includes(token));
  assert.deepEqual(errors, []);
});

test("at 375 px a notice covers no button, and the docs page calls the API", async (t) => {
  const server = await startAdmin(t);
  const page = await openPage(t, server.url, { viewport: { width: 375, height: 667 } });
  await signIn(page, "admin", server.passwords.admin);
  await page.getByText("Live", { exact: true }).waitFor();
  await page.setInputFiles("#file", {
    name: ".env",
    mimeType: "text/plain",
    buffer: Buffer.from("a"),
  });
  await page.getByText(/^That (name cannot be used|is not allowed)$/).waitFor();
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  const notice = await page.locator("#notice").boundingBox();
  assert.ok(notice.y >= 0 && notice.y + notice.height <= 667);
  for (const button of await page.getByRole("button").all()) {
    const { y, height } = await button.boundingBox();
    assert.ok(y + height <= notice.y || y >= notice.y + notice.height, await button.textContent());
  }

  await page.goto(`${server.url}/docs`);
  const list = page.locator("details", { has: page.locator('[data-path="/devices"]') });
  await list.locator("summary").click();
  await list.getByRole("button", { name: "Send" }).click();
  await list.getByText('"name": "Compressor"').waitFor();
  const { paths } = await (await fetch(`${server.url}/docs/openapi.json`)).json();
  const { schema } = paths["/devices"].get.responses[200].content["application/json"];
  assert.deepEqual(Object.keys(schema.properties), ["code", "message", "data"]);
});

test("behind a trusted proxy it answers to the allowed name, under the proxy's prefix", async (t) => {
  const more = ["--trust-proxy", "127.0.0.1", "--allow-host", "plant.example"];
  const server = await startAdmin(t, tempDir(t), ...more);
  const headers = {
    "x-forwarded-host": "plant.example",
    "x-forwarded-proto": "https",
    "x-forwarded-prefix": "/app",
  };
  const { servers } = await (await fetch(`${server.url}/docs/openapi.json`, { headers })).json();
  assert.deepEqual(servers, [{ url: "https://plant.example/app/api" }]);
});

test("every request in the .http file succeeds, in order", async (t) => {
  const server = await startAdmin(t);
  const values = { api: `${server.url}/api`, password: server.passwords.admin };
  const blocks = readFileSync(new URL("requests.http", EXAMPLE), "utf8").split(/^###.*\n/m).slice(
    1,
  );
  assert.equal(blocks.length, 15);
  for (const block of blocks) {
    const text = block.replace(/^#.*\n/gm, "").replace(/{{(\w+)}}/g, (_, name) => values[name]);
    const [head, body] = text.trim().split("\n\n");
    const [line, ...fields] = head.split("\n");
    const [method, url] = line.split(" ");
    const response = await fetch(url, { method, body, headers: fields.map((f) => f.split(": ")) });
    assert.ok(response.ok, `${line}: ${response.status}`);
    if (url.endsWith("/login")) values.token = (await response.json()).data.token;
    else await response.body.cancel();
  }
});

test("each failure comes in the envelope, and guessing passwords is cut short", async (t) => {
  const server = await startAdmin(t);
  const { token } = (await server.login("admin")).data;
  const good = { name: "Valve", priceCents: 1, stock: 1, version: 1 };
  for (
    const [code, method, path, body] of [
      [404, "GET", "nothing"],
      [404, "POST", "nothing"],
      [404, "GET", "files/none.txt"],
      [404, "DELETE", "files/..%2Fadmin.db"],
      [404, "PUT", "products/99", good],
      [404, "POST", "devices/99/start"],
      [400, "POST", "products"],
      [409, "PUT", "products/1", { ...good, name: " Gateway " }],
      [422, "POST", "products", null],
      [422, "POST", "products", { ...good, name: " " }],
      [422, "POST", "products", { ...good, stock: 1.5 }],
      [422, "PUT", "files/..%2Fadmin.db", "x"],
      [422, "POST", "login", { name: {}, password: [] }],
    ]
  ) assert.equal((await server.call(token, method, path, body)).code, code, `${method} ${path}`);
  assert.equal((await server.call("", "GET", "devices/alarms")).code, 401);
  const guesses = [];
  for (let i = 0; i < 9; i++) guesses.push((await server.login("admin", "")).code);
  assert.deepEqual(guesses, [...Array(8).fill(401), 429]);
});

test("passwords are printed once and never stored, and data outlives a restart", async (t) => {
  const first = await startAdmin(t);
  const { token } = (await first.login("admin")).data;
  await first.call(token, "POST", "products", { name: "Valve", priceCents: 1, stock: 2 });
  process.kill(first.child.pid, "SIGTERM");
  const ending = await first.exited;
  if (process.platform !== "win32") assert.equal(ending, 0);
  const stored = readFileSync(join(first.data, "admin.db"));
  for (const secret of [token, first.passwords.admin]) assert.ok(!stored.includes(secret));

  const second = await startAdmin(t, first.data);
  assert.deepEqual(second.passwords, {});
  assert.equal((await second.call(token, "GET", "products")).data.at(-1).name, "Valve");
  assert.equal((await second.login("admin", first.passwords.admin)).code, 0);

  const third = await startAdmin(t, first.data, "--new-passwords");
  assert.equal((await third.call(token, "GET", "me")).code, 401);
  assert.equal((await third.login("admin", first.passwords.admin)).code, 401);
  assert.equal((await third.login("admin")).code, 0);
});
