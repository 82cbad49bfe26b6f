import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { Router, secureHeaders, serveDir } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { start, tempDir, until } from "../support/mod.ts";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url));
const SCRIPT = "<script>document.documentElement.setAttribute('ran', 'yes')</script>";

test("under the manual's policy, uploads run no script, and still list, play and download", async (t) => {
  const [, contentSecurityPolicy] = /contentSecurityPolicy: "(.*?)"/.exec(read("docs/uploads.md"));
  const dir = tempDir(t, {
    "index.html": SCRIPT,
    "a.svg": `<svg xmlns="http://www.w3.org/2000/svg">${SCRIPT}</svg>`,
    "a.webm": read("examples/demo/media/dusk.webm"),
    "a.zip": "PK",
  });
  const files = serveDir(dir, { listing: true, index: false });
  const server = await start(
    t,
    new Router()
      .get("/files/*", secureHeaders({ contentSecurityPolicy }), files)
      .get("/unguarded/*", files),
  );
  const page = await openPage(t);
  async function ran(path) {
    await page.goto(server.url + path);
    return await page.evaluate(() => document.documentElement.hasAttribute("ran"));
  }
  for (const name of ["index.html", "a.svg"]) {
    assert.deepEqual([await ran(`/unguarded/${name}`), await ran(`/files/${name}`)], [true, false]);
  }

  await page.goto(`${server.url}/files/`);
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("text=a.zip")]);
  assert.equal(readFileSync(await download.path(), "utf8"), "PK");
  await page.click("text=a.webm");
  await page.locator("video").waitFor();
  await until(() => page.evaluate(() => document.querySelector("video").duration > 0));
});
