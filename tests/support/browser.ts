import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const PLACES = [
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  "/Applications/Chromium.app/Contents/MacOS/Chromium",
  "C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe",
  "C:\\Program Files (x86)\\Microsoft\\Edge\\Application\\msedge.exe",
];

/** `CHROME_PATH`, else an installed Chrome or Chromium, else on Linux the one that npm brought. */
export async function findBrowser() {
  const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((dir) =>
    NAMES.map((name) => join(dir, name))
  );
  const installed = process.env.CHROME_PATH ??
    [...onPath, ...PLACES].find((path) => existsSync(path));
  if (installed) return installed;
  if (process.platform !== "linux") {
    throw new Error("Cannot find a browser: install Chrome, or set CHROME_PATH");
  }
  return await (await import("@sparticuz/chromium")).default.executablePath();
}

/** A headless browser that closes when the test ends. */
export async function launchBrowser(t, args = []) {
  const browser = await chromium.launch({
    executablePath: await findBrowser(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      ...args,
    ],
  });
  t.after(() => browser.close());
  return browser;
}

/** A page in a new browser. `page.errors` collects its uncaught errors. */
export async function openPage(t, url, options = {}) {
  const page = await (await (await launchBrowser(t)).newContext(options)).newPage();
  page.errors = [];
  page.on("pageerror", (error) => page.errors.push(error));
  if (url) await page.goto(url);
  return page;
}
