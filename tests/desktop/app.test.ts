// desktopApp with stand-ins for the browser. app_windows.test.ts has the real one.
// suite: slow deno bun
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { connect, createServer } from "node:net";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { fitOnScreen } from "../../desktop/chromium/placement.ts";
import { askToQuit } from "../../desktop/chromium/process.ts";
import { desktopApp, Router } from "../../mod.ts";
import { assertProblem, start, tempDir } from "../support/mod.ts";
import { drive, newUser, onLinux, soon, standIns, STAYS } from "./desktops.ts";
import process from "node:process";

const DATA = ".local/share/test.porch.films";
const flag = (args, name) =>
  args.find((arg) => arg.startsWith(`--${name}=`))?.slice(name.length + 3);

/** A user who has this script as their browser. Each has an app of its own, on a port of its own. */
function userWith(t, script = STAYS) {
  const bin = standIns(t, { "google-chrome": script, "xdg-open": "" });
  const env = { ...newUser(t), PATH: bin.PATH };
  const folder = join(env.HOME, DATA, "porch");
  const claim = () => {
    const [number] = fs.readdirSync(join(folder, "instance"));
    return JSON.parse(fs.readFileSync(join(folder, "instance", number, "claim.json"), "utf8"));
  };
  const browser = (count = 1) => soon(() => bin.runs("google-chrome")[count - 1]);
  return { env, bin, folder, claim, browser };
}

test("of ten launches at once one is the app, also after a crash", onLinux, async (t) => {
  const { env, bin } = userWith(t);
  const cwd = tempDir(t);
  for (const [round, count] of [10, 4].entries()) {
    const argsOf = (n) => [`film ${n}`, '--é="$(a)"\n', ""];
    const launches = Array.from(
      { length: count },
      (_, n) => drive(t, env, {}, { args: argsOf(n), cwd }),
    );
    await soon(() => launches.filter(({ running }) => running).length === 1);
    const app = launches.find(({ running }) => running);
    const others = launches.filter((launch) => launch !== app);
    for (const other of others) {
      assert.deepEqual([await other.exited, other.events("second").length], [0, 1], other.output);
    }
    await app.event("launch", count - 1);
    assert.deepEqual(
      app.events("launch").map(({ args, cwd }) => [args, cwd]).sort(),
      others.map((other) => [argsOf(launches.indexOf(other)), cwd]),
    );
    await soon(() => bin.runs("google-chrome").length === round + 1);
    if (round === 0) app.child.kill("SIGKILL");
    else assert.equal(await app.run("app.quit()"), true);
    await app.exited;
  }
  assert.deepEqual(fs.readdirSync(env.TMPDIR).filter((name) => name.startsWith("porch-")), []);
});

test("a program that outlives a crashed app does not keep it from starting", onLinux, async (t) => {
  const { env, bin } = userWith(t, 'echo $$ >> "$0.pids"; exec sleep 120');
  const crashed = drive(t, env);
  await crashed.event("ready");
  const pids = join(bin.dir, "google-chrome.pids");
  const orphan = await soon(() => fs.existsSync(pids) && Number(fs.readFileSync(pids, "utf8")));
  t.after(() => void process.kill(orphan));
  crashed.child.kill("SIGKILL");
  await crashed.exited;
  await drive(t, env, { browser: false }).event("ready");
});

test("only the user's own launches and windows reach the app", onLinux, async (t) => {
  const { env, folder, claim, browser } = userWith(t);
  const app = drive(t, env, { public: ["/open"] });
  const { url } = await app.event("ready");
  await assertProblem(fetch(url), 403, /own window/);
  assert.match(await (await fetch(`${url}/open`)).text(), /Link/);
  const admitted = await fetch(flag(await browser(), "app"), { redirect: "manual" });
  await admitted.text();
  const cookie = admitted.headers.get("set-cookie").split(";")[0];
  assert.match(await (await fetch(url, { headers: { cookie } })).text(), /Link/);
  for (const path of ["https://example.com/", "//example.com", `blob:${url}/a`, 7]) {
    await assert.rejects(app.run(`app.open(${JSON.stringify(path)})`), /pass a path/);
  }

  const { address } = claim();
  for (const path of [dirname(address), folder, join(env.HOME, DATA)]) {
    assert.equal(fs.statSync(path).mode & 0o777, 0o700, path);
  }
  // On Windows the address is open to all, so a caller must have read the claim too.
  const caller = connect(address).on("error", () => {});
  caller.write(`${crypto.randomUUID()}\n{"args":["a"],"cwd":"/"}\n`);
  let heard = "";
  await new Promise((resolve) => caller.on("data", (text) => heard += text).on("close", resolve));
  assert.deepEqual([heard, app.events("launch")], ["", []]);

  // Whoever has the address of an app that crashed is not given the next launch's arguments.
  app.child.kill("SIGKILL");
  await app.exited;
  fs.rmSync(address);
  const other = createServer((socket) =>
    socket.on("error", () => {}).on("data", (text) => (heard += text, socket.write("yes\n")))
  );
  await new Promise((resolve) => other.listen(address, resolve));
  t.after(() => void other.close());
  await drive(t, env, {}, { args: ["private.mkv"] }).event("ready");
  assert.match(heard, /^[\w-]{36}\n$/);
});

test("the app keeps its port, and what a later release stored", onLinux, async (t) => {
  const { env, folder, browser } = userWith(t);
  const file = join(folder, "app.json");
  const once = async (options) => {
    const app = drive(t, env, options);
    const { url } = await app.event("ready");
    await browser(++runs);
    await app.run("app.quit()");
    assert.equal(await app.exited, 0, app.output);
    return Number(new URL(url).port);
  };
  let runs = 0;
  const { port } = await start(t, new Router());
  fs.mkdirSync(folder, { recursive: true });
  const stored = {
    version: 1,
    port,
    browser: "google-chrome",
    windows: { "/": { x: 1, y: 2, width: 600, height: 400 } },
    later: true,
  };
  fs.writeFileSync(file, JSON.stringify(stored));
  const moved = await once();
  assert.equal(new URL(flag(await browser(1), "app")).port, String(port));
  assert.equal(
    flag(await browser(1), "host-resolver-rules"),
    `MAP 127.0.0.1:${port} 127.0.0.1:${moved}`,
  );
  // With rules of the app's own, the window must not be sent to the stranger.
  const other = await once({ args: ["--host-resolver-rules=MAP a b"] });
  assert.equal(new URL(flag(await browser(2), "app")).port, String(other));
  assert.deepEqual(JSON.parse(fs.readFileSync(file, "utf8")), stored);

  fs.writeFileSync(file, '{"version":1,"po');
  const fresh = await once();
  assert.equal(JSON.parse(fs.readFileSync(file, "utf8")).port, fresh);
});

test(
  "without the pipe an app still runs, and its window says why it cannot be moved",
  onLinux,
  async (t) => {
    const browsers = [
      [
        /a policy/,
        `echo "DevTools remote debugging is disallowed by the system admin." >&2; ${STAYS}`,
      ],
      [
        /did not reach the browser/,
        `case "$*" in *debugging-pipe*)
        echo "Remote debugging pipe file descriptors are not open." >&2; exit 21
      esac; exec sleep 60`,
      ],
    ];
    for (const [why, script] of browsers) {
      const app = drive(t, userWith(t, script).env);
      await assert.rejects(app.run("app.windows[0].focus()"), why);
      assert.equal(await app.run("app.quit()"), true);
      assert.deepEqual([await app.exited, app.events("failed")], [0, []], app.output);
    }
  },
);

test("in the default browser an app has tabs, and a launch opens another", onLinux, async (t) => {
  const { env, bin } = userWith(t);
  const app = drive(t, env, { browser: false });
  await assert.rejects(app.run("app.windows[0].bounds()"), /a tab of the default browser/);
  assert.equal(await drive(t, env).exited, 0);
  await soon(async () => await app.run("app.windows.length") === 2);
  assert.equal(new Set(bin.runs("xdg-open").flat()).size, 2);
  assert.equal(await app.run("app.quit()"), true);
  assert.equal(await app.exited, 0, app.output);
});

test("an app whose browser fails says so, and lets the next launch start", onLinux, async (t) => {
  const { env } = userWith(t, "echo Missing X server >&2; exit 1");
  const missing = drive(t, env, { browser: "/no/browser" });
  assert.equal(await missing.exited, 1);
  assert.match(missing.output, /there is no browser "\/no\/browser"/);
  const app = drive(t, env);
  assert.match((await app.event("failed")).message, /there is no display/);
  assert.equal(await app.exited, 0, app.output);
});

test("a browser from Snap or Flatpak gets its profile where it can write", onLinux, async (t) => {
  const unreached = (line) => `${STAYS}\n${line}`;
  const bin = standIns(t, {
    snap: STAYS,
    "chromium-browser": unreached('exec /snap/bin/chromium "$@"'),
    "com.google.Chrome": unreached(
      'exec /usr/bin/flatpak run --branch=stable --arch=x86_64 com.google.Chrome "$@"',
    ),
  });
  fs.symlinkSync(join(bin.dir, "snap"), join(bin.dir, "chromium"));
  const env = { ...newUser(t), PATH: bin.PATH };
  const folders = {
    chromium: "snap/chromium/common",
    "chromium-browser": "snap/chromium/common",
    "com.google.Chrome": ".var/app/com.google.Chrome/data",
  };
  const host = drive(t, env, { plain: true });
  const profileOf = async (browser, run) =>
    flag(await soon(() => bin.runs(browser)[run]), "user-data-dir");
  for (const [browser, folder] of Object.entries(folders)) {
    await host.run(
      `porch.openWindow(url, { browser: "${browser}" }).then((w) => void (scope.w = w))`,
    );
    const profile = await profileOf(browser, 0);
    await host.run("w.close()");
    assert.deepEqual([dirname(profile), fs.existsSync(profile)], [join(env.HOME, folder), false]);
  }
  drive(t, env, { browser: "chromium" });
  assert.equal(
    await profileOf("chromium", 1),
    join(env.HOME, folders.chromium, "porch/test.porch.films"),
  );
});

test(
  "on Windows a browser without the pipe is asked to close, and not killed",
  onLinux,
  async (t) => {
    const bin = standIns(t, { taskkill: "" });
    const { PATH } = process.env;
    process.env.PATH = bin.PATH;
    t.after(() => void (process.env.PATH = PATH));
    await askToQuit({ child: { pid: 7, kill: () => assert.fail("It was killed") } }, "win32");
    assert.deepEqual(await soon(() => bin.runs("taskkill")[0]), ["/pid", "7"]);
  },
);

test("a window is moved only if its top edge is on no screen", () => {
  const screens = [{ x: 0, y: 0, width: 1000, height: 800 }, {
    x: -500,
    y: 0,
    width: 500,
    height: 400,
  }];
  const at = (x, y, width = 400) => ({ x, y, width, height: 200 });
  for (const kept of [at(0, 0), at(-450, 100), at(850, 700)]) {
    assert.equal(fitOnScreen(kept, screens), kept);
  }
  for (const lost of [at(970, 0), at(-450, 500), at(100, -150), at(100, 790)]) {
    assert.deepEqual(fitOnScreen(lost, screens), at(300, 300));
  }
  assert.deepEqual(fitOnScreen(at(2000, 0, 1900), screens), at(0, 300, 1000));
});

test("desktopApp names each mistake before it touches anything", async () => {
  const mistakes = [
    [{ id: undefined }, /undefined as an app's id/],
    [{ id: "../films" }, /as an app's id/],
    [{ name: 7 }, /7 as name/],
    [{ name: "a\0" }, /as name/],
    [{ onLaunch: "open" }, /as onLaunch/],
    [{ onCloseRequested: true }, /as onCloseRequested/],
    [{ browser: true }, /true as browser/],
    [{ args: "--kiosk" }, /as args/],
    [{ size: { width: "640", height: 480 } }, /whole width and height/],
    [{ insideOrigins: "https://a.example" }, /as insideOrigins/],
    [{ insideOrigins: ["https://a.example/in"] }, /as insideOrigins/],
    [{ profileDir: "a" }, /desktopApp takes/],
  ];
  for (const [options, message] of mistakes) {
    await assert.rejects(desktopApp(new Router(), { id: "test.porch", ...options }), message);
  }
  await assert.rejects(desktopApp({}, { id: "test.porch" }), /pass a Router/);
});
