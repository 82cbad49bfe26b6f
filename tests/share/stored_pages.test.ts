// suite: slow once
import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "../support/browser.ts";
import { startShare } from "../support/share.ts";

test("a browser runs no script from a stored page or picture", { timeout: 120_000 }, async (t) => {
  const script = '<script>document.documentElement.setAttribute("ran", "yes")</script>';
  const share = await startShare(t, {
    "a.html": `<p>Stored</p>${script}`,
    "a.svg": `<svg xmlns="http://www.w3.org/2000/svg"><text>Stored</text>${script}</svg>`,
    "a.xml": `<html xmlns="http://www.w3.org/1999/xhtml"><p>Stored</p>${script}</html>`,
  });
  const page = await openPage(t);
  for (const name of ["a.html", "a.svg", "a.xml"]) {
    await page.goto(share.url + name);
    const seen = await page.evaluate(() => {
      const { documentElement: root } = globalThis.document;
      return [root.textContent.slice(0, 6), root.getAttribute("ran"), globalThis.origin];
    });
    assert.deepEqual(seen, ["Stored", null, "null"], name);
  }
});
