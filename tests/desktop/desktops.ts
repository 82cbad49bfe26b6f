// What the tests of apps and windows share: a user's home, a desktop, and a way to drive an app.
import { execFile, spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import { Router, serve } from "../../mod.ts";
import { findBrowser } from "../support/browser.ts";
import { display } from "../support/display.ts";
import { runProgram, tempDir, until } from "../support/mod.ts";

const DRIVEN = new URL("./driven_app.ts", import.meta.url);
export const onLinux = { skip: process.platform !== "linux" };
export const soon = (check) => until(check, 60_000);

/** A folder of stand-in programs. Each notes its arguments, and then runs its script. */
export function standIns(t, scripts) {
  const dir = tempDir(
    t,
    Object.fromEntries(
      Object.entries(scripts).map((
        [name, script],
      ) => [name, `#!/bin/sh\nprintf '%s\\0' "$@" "<end>" >> "$0.log"\n${script}\n`]),
    ),
  );
  for (const name in scripts) chmodSync(join(dir, name), 0o755);
  /** The arguments of each run of a program. */
  const runs = (name) => {
    const log = join(dir, `${name}.log`);
    const text = existsSync(log) ? readFileSync(log, "utf8") : "";
    return text.split("<end>\0").slice(0, -1).map((run) => run.split("\0").slice(0, -1));
  };
  return { dir, runs, PATH: dir + delimiter + process.env.PATH };
}

/** A stand-in browser's script. Like Chromium, it exits when its pipe closes. */
export const STAYS = "exec /bin/cat <&3 >/dev/null";

/** The environment of a user whose home is new. */
export function newUser(t) {
  const HOME = tempDir(t);
  return {
    HOME,
    TMPDIR: tempDir(t),
    XDG_CONFIG_HOME: join(HOME, ".config"),
    XDG_DATA_HOME: join(HOME, ".local/share"),
    XDG_CACHE_HOME: join(HOME, ".cache"),
  };
}

/**
 * A new user who has run this app before, on a port that is free. Otherwise the tests that run side
 * by side would all want the app's usual port, and take it from each other between two starts.
 */
export async function newUserOf(t, id) {
  const env = newUser(t);
  const server = await serve(new Router(), { port: 10_100 + randomInt(9000), findPort: true });
  await server.stop();
  const folder = join(env.HOME, ".local/share", id, "porch");
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  writeFileSync(join(folder, "app.json"), JSON.stringify({ version: 1, port: server.port }));
  return env;
}

/** Starts driven_app.ts. `run(code)` runs code in it, and `page(code)` in its newest page. */
export function drive(t, env, options = {}, { args = [], ...how } = {}) {
  const program = runProgram(t, DRIVEN, args, {
    env: { ...env, APP_OPTIONS: JSON.stringify(options) },
    ...how,
  });
  const lines = () =>
    program.output.match(/^\{.*\}(?=\n)/gm)?.map((line) => JSON.parse(line)) ?? [];
  const events = (name) => lines().filter(({ event }) => event === name);
  async function waitFor(find) {
    await soon(() => find() || !program.running).catch(() => {});
    if (!find()) throw new Error(`The app never got there:\n${program.output}`);
    return find();
  }
  // Its input would keep it running, and Deno cannot stop reading it.
  program.child.stdin.on("error", () => {});
  program.child.stdout.on("data", () => events("closed")[0] && program.child.stdin.end());
  let lastId = 0;
  async function run(code) {
    const id = ++lastId;
    program.child.stdin.write(`${JSON.stringify({ id, code })}\n`);
    const { value, error } = await waitFor(() => lines().find((line) => line.id === id));
    if (error) throw new Error(error);
    return value;
  }
  return Object.assign(program, {
    events,
    run,
    event: (name, count = 1) => waitFor(() => events(name)[count - 1]),
    page: (code) => run(`bridge.pages.at(-1).evaluate(${JSON.stringify(code)})`),
  });
}

/** Xvfb with a window manager, a real browser and a new user. Undefined if the test is skipped. */
export async function newDesktop(t) {
  const programs = [];
  // Before the folders that they write to are deleted.
  t.after(async () => {
    for (const { child, exited } of programs) if (child.kill("SIGKILL")) await exited;
    await soon(async () => !manager || (await windows().catch(() => [])).length === 0);
    manager?.kill();
  });
  let manager = undefined;
  const screen = await display(t, "openbox", "wmctrl", "xdotool");
  if (!screen) return;
  const opener = standIns(t, { "xdg-open": "" });
  const env = { ...screen, ...await newUserOf(t, "test.porch.films"), PATH: opener.PATH };
  const wmctrl = async (...args) =>
    (await promisify(execFile)("wmctrl", args, { env: { ...process.env, ...env } })).stdout;
  async function windows() {
    // It fails if a window goes while it lists them.
    const list = await soon(() => wmctrl("-lxG").then((text) => [text], () => undefined));
    return [...list[0].matchAll(/^(\S+) +\S+ +\S+ +\S+ +(\d+) +(\d+) +(.+?) {2,}\S+ (.*)$/gm)].map((
      [, id, width, height, kind, title],
    ) => ({ id, width: Number(width), height: Number(height), kind, title }));
  }
  manager = spawn("openbox", [], { env: { ...process.env, ...env }, stdio: "ignore" });
  await soon(() => wmctrl("-m").catch(() => false));
  const browser = await findBrowser();
  const args = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--password-store=basic",
    // Loopback is never sent to a proxy, and nothing else gets past this one.
    "--proxy-server=127.0.0.1:9",
  ];
  return {
    env,
    wmctrl,
    windows,
    opened: () => opener.runs("xdg-open").flat(),
    start(options, how) {
      programs.push(drive(t, env, { browser, args, ...options }, how));
      return programs.at(-1);
    },
  };
}
