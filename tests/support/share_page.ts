// A file share, open in a real browser.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Router } from "../../mod.ts";
import { fileShare } from "../../share/file_share.ts";
import { openPage } from "./browser.ts";
import { start, tempDir, until } from "./mod.ts";

export const ALL = ["read", "upload", "manage"];

/** Helpers for a page that shows a share. They wait, so a test need not. */
export function drive(page) {
  page.setDefaultTimeout(60_000);
  const names = () => page.locator("td.name").allTextContents();
  return {
    button: (name) => page.getByRole("button", { name, exact: true }),
    link: (name) => page.getByRole("link", { name, exact: true }),
    answer: (name) => page.getByRole("dialog").getByRole("button", { name, exact: true }).click(),
    check: (name) => page.getByLabel(`Select ${name}`, { exact: true }).check(),
    summary: (text) => page.locator("#uploads").getByText(text, { exact: true }).waitFor(),
    async expectNames(expected) {
      const isShown = async () => String(await names().catch(() => "?")) === String(expected);
      await until(isShown, 60_000).catch(() => {});
      assert.deepEqual(await names(), expected);
    },
    /** Clicks a button that opens the browser's picker, and picks. */
    async pick(files, name = "Upload files") {
      const chooser = page.waitForEvent("filechooser");
      await page.getByRole("button", { name, exact: true }).click();
      await (await chooser).setFiles(files);
    },
    /** Drops files and folders of the disk, as a file manager would. */
    async drop(files) {
      const tools = await page.context().newCDPSession(page);
      for (const type of ["dragEnter", "dragOver", "drop"]) {
        const data = { items: [], files, dragOperationsMask: 1 };
        await tools.send("Input.dispatchDragEvent", { type, x: 300, y: 200, data });
      }
    },
  };
}

/**
 * Shares `files` under /files, and opens that. `before` is middleware to go in front. `requests`
 * has "METHOD path" for each that the server saw, and `problems()` the page's uncaught errors and
 * breaches of its Content-Security-Policy.
 */
export async function openShare(t, files, { before, browser, ...options } = {}) {
  const dir = tempDir(t, files);
  const requests = [];
  const app = new Router().use((ctx, next) => {
    requests.push(`${ctx.method} ${ctx.path}`);
    return before ? before(ctx, next) : next();
  }).mount("/files", fileShare(dir, { title: "Files", allow: ALL, ...options }));
  const server = await start(t, app);
  const page = await openPage(t, undefined, browser);
  const breaches = [];
  page.on("console", (message) => {
    if (/Content.Security.Policy|Trusted/i.test(message.text())) breaches.push(message.text());
  });
  const helpers = drive(page);
  await page.goto(`${server.url}/files/`);
  return {
    ...helpers,
    dir,
    server,
    page,
    requests,
    read: (name) => readFileSync(join(dir, name), "utf8"),
    problems: () => [...page.errors, ...breaches],
  };
}
