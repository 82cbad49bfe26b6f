import assert from "node:assert/strict";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { appBrowsers, systemFlags } from "../../desktop/browsers.ts";
import { openWindow, Router } from "../../mod.ts";
import { findBrowser } from "../support/browser.ts";
import { display } from "../support/display.ts";
import { HEADLESS } from "../support/headless.ts";
import { runProgram, sleep, start, tempDir, until } from "../support/mod.ts";
import { guarded } from "./guarded.ts";

const OPEN = new URL("../fixtures/open_window.ts", import.meta.url);
const HOLD = new URL("./hold_window.ts", import.meta.url);
const onLinux = { skip: process.platform !== "linux" };

/** A folder with a stand-in program that records its arguments, then runs `rest`. */
function standIn(t, name, rest = "") {
  const dir = tempDir(t, { [name]: `#!/bin/sh\nprintf '%s\\n' "$@" > "$0.args"\n${rest}\n` });
  const path = join(dir, name);
  chmodSync(path, 0o755);
  return { dir, path, args: () => readFileSync(`${path}.args`, "utf8").trim().split("\n") };
}

test("a real browser opens the launch URL, gets past the guard, and closes when told", async (t) => {
  const server = await guarded(t);
  let visits = 0;
  server.app.get("/app", (ctx) => ctx.html('<script>fetch("/visit")</script>'));
  server.app.get("/visit", () => void visits++);
  const url = server.guard.launchUrl(`${server.url}/app`);
  const window = await openWindow(url, { browser: await findBrowser(), args: [...HEADLESS, url] });
  t.after(() => window.close());
  assert.equal(window.isApp, true);
  await until(() => visits, 60_000);
  await window.close();
  await window.closed;
});

test("a browser is found by name, and its profile is deleted when it exits", onLinux, async (t) => {
  const browser = standIn(t, "google-chrome");
  const options = JSON.stringify({ size: { width: 640, height: 480 }, args: ["--extra"] });
  const program = runProgram(t, OPEN, ["http://localhost:1/?a=1&b=2", options], {
    env: { PATH: browser.dir },
    flags: ["--allow-run", "--allow-env", "--allow-read", "--allow-write", "--allow-sys=uid"],
  });
  assert.equal(await program.exited, 0, program.output);
  assert.equal(program.output, "app\nclosed\n");
  const args = browser.args();
  assert.equal(args[0], "--app=http://localhost:1/?a=1&b=2");
  assert.ok(args.includes("--window-size=640,480") && args.includes("--extra"));
  assert.equal(args.includes("--no-sandbox"), process.getuid() === 0);
  assert.equal(existsSync(/^--user-data-dir=(.+)/.exec(args[1])[1]), false);
});

test("a profile folder that the app names is kept", onLinux, async (t) => {
  const browser = standIn(t, "browser");
  const profileDir = tempDir(t, { Preferences: "{}" });
  await (await openWindow("http://localhost:1", { browser: browser.path, profileDir })).closed;
  assert.ok(browser.args().includes(`--user-data-dir=${profileDir}`));
  assert.ok(existsSync(join(profileDir, "Preferences")));
});

test("a browser that fails rejects closed with its last words", onLinux, async (t) => {
  const cases = { "Bad flag": /exited with code 3\nBad flag/, "Missing X server": /no display/ };
  for (const [words, expected] of Object.entries(cases)) {
    const browser = standIn(t, "browser", `echo ${words} >&2; exit 3`);
    const window = await openWindow("http://localhost:1", { browser: browser.path });
    await assert.rejects(window.closed, expected);
  }
});

test("a browser that crashes rejects closed, and one told to quit does not", onLinux, async (t) => {
  const endedBy = async (signal) => {
    const browser = standIn(t, "browser", `ulimit -c 0; echo No sandbox >&2; kill -${signal} $$`);
    await (await openWindow("http://localhost:1", { browser: browser.path })).closed;
  };
  for (const signal of ["ABRT", "SEGV", "TRAP", "KILL"]) {
    await assert.rejects(endedBy(signal), new RegExp(`ended by SIG${signal}\nNo sandbox`));
  }
  await endedBy("TERM");
});

test("the default browser gets the URL whole, and its absence is an error", onLinux, async (t) => {
  const run = async (dir, options = '{"browser":false}') => {
    const args = ["http://localhost:1/?a=1&b=2", options];
    const program = runProgram(t, OPEN, args, { env: { PATH: dir } });
    await program.exited;
    return program.output;
  };
  const opener = standIn(t, "xdg-open");
  assert.equal(await run(opener.dir), "tab\nclosed\n");
  assert.deepEqual(opener.args(), ["http://localhost:1/?a=1&b=2"]);
  assert.match(await run(tempDir(t)), /xdg-open is not installed\. Open http:\S+ yourself$/m);
  // An empty PATH does not hide a browser in one of the usual places.
  if (!appBrowsers("linux").some((path) => path.startsWith("/") && existsSync(path))) {
    assert.match(await run(tempDir(t), "{}"), /Open http:\S+ yourself, or install Chromium$/m);
  }
  assert.match(await run(standIn(t, "xdg-open", "exit 3").dir), /xdg-open found no browser/);
});

test("openWindow refuses other schemes, bad sizes and a browser that is not there", async (t) => {
  for (const url of ["file:///notes.txt", "--flag", "localhost:8080"]) {
    await assert.rejects(openWindow(url), /pass an http or https URL/);
  }
  await assert.rejects(openWindow("http://localhost:1", { size: { width: 0 } }), RangeError);
  const browser = join(tempDir(t), "none");
  await assert.rejects(openWindow("http://localhost:1", { browser }), /there is no browser/);
});

test(
  "a profile keeps a new cookie, and a second window on it lasts as long as the first",
  onLinux,
  async (t) => {
    const cookies = [];
    const app = new Router()
      .get("/sign-in", (ctx) =>
        ctx.html('<script>fetch("/seen")</script>', {
          headers: { "set-cookie": "user=ann; Max-Age=600" },
        }))
      .get("/seen", (ctx) => void cookies.push(ctx.cookies.get("user")));
    const server = await start(t, app);
    const [browser, profileDir, env] = [await findBrowser(), tempDir(t), await display(t)];
    if (!env) return;
    const open = (path) => {
      const args = [...HEADLESS.slice(1), "--password-store=basic"];
      const options = JSON.stringify({ browser, profileDir, args });
      return runProgram(t, HOLD, [server.url + path, options], { env });
    };
    const close = async (program) => {
      program.child.stdin.end();
      assert.equal(await program.exited, 0, program.output);
    };

    const signIn = open("/sign-in");
    await until(() => cookies.length === 1, 60_000);
    await close(signIn);
    const first = open("/seen");
    await until(() => cookies.length === 2, 60_000);
    const second = open("/seen");
    await until(() => cookies.length === 3, 60_000);
    await sleep(1000);
    assert.equal(second.running, true, second.output);
    await close(first);
    assert.equal(await second.exited, 0, second.output);
    assert.deepEqual(cookies, ["ann", "ann", "ann"]);
  },
);

test("on Windows a browser of one user is found, and is told not to start again", () => {
  const places = appBrowsers("win32", () => "C:\\Users\\Ann");
  assert.ok(
    places.includes("C:\\Users\\Ann\\AppData\\Local\\Google\\Chrome\\Application\\chrome.exe"),
  );
  assert.deepEqual(systemFlags("win32", false), [
    "--do-not-de-elevate",
    "--edge-skip-compat-layer-relaunch",
  ]);
});
