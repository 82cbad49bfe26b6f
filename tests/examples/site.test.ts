// The site template's page. tests/create installs the template and runs its own tests.
// suite: slow once
import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "../support/browser.ts";
import { startProgram } from "../support/mod.ts";
import { startRelay } from "../support/relay.ts";

const MAIN = new URL("../../templates/site/main.ts", import.meta.url);

test("the site misses no message while it loads or is cut off, in seven tabs", async (t) => {
  const startSite = () => startProgram(t, MAIN, [], { env: { PORT: "0" } });
  const sign = ({ url }, text) =>
    fetch(`${url}/messages`, { method: "POST", body: new URLSearchParams({ text }) })
      .then((response) => response.text());
  const site = await startSite();
  const relay = await startRelay(t, site.port);
  const tabs = [await openPage(t)];
  await tabs[0].route("**/page.js", async (route) => {
    await sign(site, "<b>While loading</b>");
    await route.continue();
  });
  await tabs[0].goto(relay.url);
  await tabs[0].getByText("<b>While loading</b>").waitFor();

  while (tabs.length < 7) {
    tabs.push(await tabs[0].context().newPage());
    await tabs.at(-1).goto(relay.url);
  }
  await tabs[6].getByLabel("Message").fill("From the seventh");
  await tabs[6].keyboard.press("Enter");
  for (const tab of tabs) await tab.getByText("From the seventh").waitFor();

  const restarted = await startSite();
  await sign(restarted, "After a restart");
  relay.port = restarted.port;
  relay.cut("near", "far");
  await tabs[0].getByText("After a restart").waitFor();
  assert.deepEqual([await tabs[0].locator("li").count(), tabs[0].errors], [1, []]);
});
