// Browsers as users run them. Playwright turns the back/forward cache off, and cannot drive a stock
// Firefox, so the pages that these open must report back by themselves.
import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import process from "node:process";
import { findBrowser } from "./browser.ts";
import { lacks } from "./display.ts";
import { HEADLESS } from "./headless.ts";

/** No first-run pages, and no network beyond loopback. */
const FIREFOX_PREFERENCES = {
  "app.normandy.enabled": false,
  "app.update.auto": false,
  "app.update.disabledForTesting": true,
  "app.update.enabled": false,
  "browser.aboutwelcome.enabled": false,
  "browser.newtab.preload": false,
  "browser.newtabpage.enabled": false,
  "browser.region.update.enabled": false,
  "browser.safebrowsing.malware.enabled": false,
  "browser.safebrowsing.phishing.enabled": false,
  "browser.shell.checkDefaultBrowser": false,
  "browser.startup.homepage_override.mstone": "ignore",
  "datareporting.healthreport.uploadEnabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "dom.disable_open_during_load": false,
  "dom.push.connection.enabled": false,
  "extensions.update.enabled": false,
  "media.gmp-manager.updateEnabled": false,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  "network.trr.mode": 5,
  "toolkit.telemetry.enabled": false,
  "toolkit.telemetry.unified": false,
};

/** Runs a browser on a new profile until the test ends. */
function run(t, command, argumentsFor) {
  const profile = mkdtempSync(join(tmpdir(), "porch-test-"));
  const env = { ...process.env, HOME: profile, MOZ_CRASHREPORTER_DISABLE: "1" };
  const child = spawn(command, argumentsFor(profile), { env, stdio: "ignore", detached: true });
  const exited = new Promise((resolve) => child.on("exit", resolve));
  t.after(async () => {
    // Its whole group, since its helpers would go on writing to the profile.
    if (child.exitCode === null) process.kill(-child.pid, "SIGKILL");
    await exited;
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  });
  return true;
}

/** Each opens a URL, with pop-ups allowed. It gives undefined if it has skipped the test. */
export const STOCK_BROWSERS = {
  async Chromium(t, url) {
    const flags = [...HEADLESS, "--no-sandbox", "--no-first-run", "--disable-popup-blocking"];
    return run(t, await findBrowser(), (profile) => [...flags, `--user-data-dir=${profile}`, url]);
  },
  Firefox(t, url) {
    const command = process.env.PATH.split(delimiter)
      .flatMap((dir) => [join(dir, "firefox-esr"), join(dir, "firefox")])
      .find((path) => existsSync(path));
    if (!command) return lacks(t, "Firefox");
    return run(t, command, (profile) => {
      const lines = Object.entries(FIREFOX_PREFERENCES)
        .map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`);
      writeFileSync(join(profile, "user.js"), lines.join(""));
      return ["--headless", "--no-remote", "--profile", profile, url];
    });
  },
};
