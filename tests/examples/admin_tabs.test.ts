// The admin example in several tabs at once.
// suite: slow deno bun
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { signIn, startAdmin } from "../support/admin.ts";
import { openPage } from "../support/browser.ts";

/** Signed-in tabs of one browser, which accept every question. */
async function openTabs(t, server, count) {
  const tabs = [await openPage(t, server.url)];
  await signIn(tabs[0], "admin", server.passwords.admin);
  await tabs[0].getByRole("row", { name: "Gateway" }).waitFor();
  while (tabs.length < count) {
    tabs.push(await tabs[0].context().newPage());
    await tabs.at(-1).goto(server.url);
    await tabs.at(-1).getByRole("row", { name: "Gateway" }).waitFor();
  }
  for (const tab of tabs) tab.on("dialog", (dialog) => dialog.accept());
  return tabs;
}

test("seven tabs stay live, a double click stops once, and a sign-out ends them all", async (t) => {
  const server = await startAdmin(t);
  const tabs = await openTabs(t, server, 7);
  const stop = tabs[6].locator("#devices li").first().getByRole("button", { name: "Stop" });
  await stop.dblclick({ delay: 150 });
  for (const tab of tabs) await tab.locator("#devices li").first().getByText("Stopped").waitFor();
  assert.ok(await stop.evaluate((button) => button === document.activeElement));

  const [{ value: token }] = await tabs[0].context().cookies();
  const headers = { authorization: `Bearer ${token}` };
  const stream = await fetch(`${server.url}/api/devices/alarms`, { headers });
  assert.equal(stream.status, 200);
  await tabs[0].getByRole("button", { name: "Sign out" }).click();
  await stream.text();
  for (const tab of tabs) {
    await tab.getByRole("button", { name: "Sign in" }).waitFor();
    assert.equal(await tab.locator("#console li").count(), 0);
  }
  assert.deepEqual(server.output.match(/devices\/1\/\w+/g), ["devices/1/stop"]);
});

test("a stale edit is refused, focus stays, and a file is replaced and removed", async (t) => {
  const server = await startAdmin(t);
  const [first, second] = await openTabs(t, server, 2);
  const row = (tab) => tab.getByRole("row", { name: "Gateway" });
  const focused = (tab) => tab.evaluate(() => document.activeElement.textContent);
  for (const tab of [first, second]) await row(tab).getByRole("button", { name: "Edit" }).click();
  await first.fill("#product [name=stock]", "555");
  await first.getByRole("button", { name: "Save" }).dblclick();
  await row(first).getByText("555").waitFor();
  await second.fill("#product [name=price]", "1");
  await second.getByRole("button", { name: "Save" }).click();
  await second.getByText("Someone else has changed this product").waitFor();
  await second.keyboard.press("Escape");
  await row(second).getByText("555").waitFor();
  await row(first).getByRole("button", { name: "Edit" }).focus();
  await second.getByRole("row", { name: "Flow" }).getByRole("button", { name: "Delete" }).click();
  await second.getByText("Flow sensor").waitFor({ state: "detached" });
  await first.getByText("Flow sensor").waitFor({ state: "detached" });
  assert.deepEqual([await focused(first), await focused(second)], ["Edit", "Add product"]);

  for (const size of [1000, 5000]) {
    const buffer = Buffer.alloc(size);
    await first.setInputFiles("#file", { name: "a#.txt", mimeType: "text/plain", buffer });
    await second.getByText(`${size / 1000} kB`).waitFor();
    await first.locator("progress").waitFor({ state: "hidden" });
  }
  const { token } = (await server.login("admin")).data;
  assert.equal((await server.call(token, "PUT", "files/a%23.txt", "unasked")).code, 409);
  await second.locator("#files").getByRole("button", { name: "Delete" }).click();
  await first.getByText("a#.txt").waitFor({ state: "detached" });
  assert.deepEqual([readdirSync(join(server.data, "files")), first.errors], [[], []]);
});
