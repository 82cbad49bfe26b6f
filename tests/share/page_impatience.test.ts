// The page of a share in Chromium: double clicks, reloads, other tabs and a host that restarts.
// suite: slow once
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import { fileShare } from "../../share/file_share.ts";
import { start, until } from "../support/mod.ts";
import { ALL, openShare } from "../support/share_page.ts";

const file = (name) => ({ name, mimeType: "text/plain", buffer: Buffer.from("new") });

test("the second click of a double click does not hit what the first one brought", async (t) => {
  const { page, link, pick, answer, summary, read, expectNames, requests } = await openShare(t, {
    "a/b/c": "",
    "a/x": "old",
    "a/y": "old",
  });
  const clickAgain = async () => {
    await page.mouse.down({ clickCount: 2 });
    await page.mouse.up({ clickCount: 2 });
  };
  await link("a").click();
  await expectNames(["b", "x", "y"]);
  await clickAgain();

  await pick([file("x"), file("y")]);
  await answer("Replace");
  await page.getByRole("dialog").getByText("“y”").waitFor();
  await page.getByRole("button", { name: "Replace" }).hover();
  await clickAgain();
  await answer("Skip");
  await summary("1 uploaded, 1 skipped");
  assert.deepEqual([read("a/x"), read("a/y")], ["new", "old"]);
  assert.ok(!requests.some((line) => line.includes("/a/b")));
});

test("the page outlasts a restart of the host, and shows what changed meanwhile", async (t) => {
  const { page, dir, server, link, button, pick, answer, summary, expectNames, problems } =
    await openShare(t, { "a/b": "" }, { browser: { viewport: { width: 375, height: 667 } } });
  await server.stop({ timeoutMs: 200 });
  await pick(file("x"));
  await summary("1 failed");
  await link("a").click();
  await answer("Stay");

  const app = new Router().mount("/files", fileShare(dir, { allow: ALL }));
  await start(t, app, { port: server.port });
  await button("Retry failed").click();
  await expectNames(["a", "x"]);
  writeFileSync(join(dir, "y"), "");
  // A headless browser never hides a tab.
  await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  await expectNames(["a", "x", "y"]);
  assert.deepEqual(problems(), []);
});

test("a reload asks first while a selection is half deleted", async (t) => {
  const held = Promise.withResolvers();
  const { page, check, button, answer, expectNames, requests } = await openShare(
    t,
    { a: "", b: "", c: "" },
    { before: (ctx, next) => ctx.method === "DELETE" ? held.promise.then(() => next()) : next() },
  );
  await check("a");
  await check("b");
  await button("Delete").click();
  await answer("Delete");
  await until(() => requests.includes("DELETE /files/a"), 60_000);
  const question = page.waitForEvent("dialog");
  await page.evaluate(() => void setTimeout(() => location.reload()));
  await (await question).dismiss();
  held.resolve();
  await expectNames(["c"]);
});
