// The demo in many tabs, and over a restart.
// suite: slow once
import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "../support/browser.ts";
import { startProgram, tempDir } from "../support/mod.ts";
import { startRelay } from "../support/relay.ts";

const MAIN = new URL("../../examples/demo/main.ts", import.meta.url);
const flags = ["--allow-net", "--allow-read"];

test("the demo works in seven tabs, and after the first has closed", async (t) => {
  const demo = await startProgram(t, MAIN, [tempDir(t, { "a.txt": "a" }), "--port", "0"], {
    flags,
  });
  assert.notEqual(demo.port, 8080);
  const tabs = [await openPage(t)];
  while (tabs.length < 7) tabs.push(await tabs[0].context().newPage());
  for (const tab of tabs) {
    await tab.goto(demo.url);
    await tab.waitForSelector("#files a");
  }
  await tabs.shift().close();
  assert.equal(await tabs[5].evaluate('fetch("/media/a.txt").then((r) => r.text())'), "a");
  for (const tab of tabs) {
    await tab.locator("#requests").getByText("200 /media/a.txt").waitFor();
    await tab.waitForFunction(`document.querySelectorAll("#members li").length === 6`);
  }
});

test("after a restart the page lists the new folder, and says that the list is cut", async (t) => {
  const demo = await startProgram(t, MAIN, [tempDir(t, { "old.txt": "" }), "--port", "0"], {
    flags,
  });
  const balancer = await startRelay(t, demo.port);
  const page = await openPage(t, balancer.url);
  await page.getByRole("link", { name: "old.txt" }).waitFor();
  demo.child.kill("SIGKILL");
  await page.getByText("The server is away").waitFor();
  const many = Object.fromEntries(Array.from({ length: 2001 }, (_, n) => [`${n}.txt`, ""]));
  balancer.port = (await startProgram(t, MAIN, [tempDir(t, many), "--port", "0"], { flags })).port;
  await page.getByText("too large to list. Here are 2000 files").waitFor({ timeout: 60_000 });
  assert.equal(await page.getByText("old.txt").count(), 0);
});
