// A real X display, for windows and dialogs.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import { tempDir } from "./mod.ts";
import { until } from "./waiting.ts";

const isInstalled = (name) =>
  (process.env.PATH ?? "").split(delimiter).some((dir) => existsSync(join(dir, name)));

/** Skips a test that lacks something, or fails it in CI. */
export function lacks(t, what) {
  assert.notEqual(process.env.CI, "true", `${what} is not installed`);
  t.skip(`${what} is not installed`);
}

/**
 * Starts Xvfb until the test ends, and gives the environment for programs that use it. Gives
 * undefined, having skipped the test, if it or one of `programs` is missing.
 */
export async function display(t, ...programs) {
  const missing = ["Xvfb", ...programs].find((name) => !isInstalled(name));
  if (missing) return lacks(t, missing);
  const args = ["-displayfd", "1", "-screen", "0", "1280x900x24", "-nolisten", "tcp", "-noreset"];
  const server = spawn("Xvfb", args, { stdio: ["ignore", "pipe", "ignore"] });
  const gone = new Promise((resolve) => server.on("exit", resolve));
  t.after(() => (server.kill(), gone));
  let number = "";
  server.stdout.on("data", (text) => number += text);
  await until(() => number.endsWith("\n"), 60_000);
  const home = tempDir(t);
  return {
    DISPLAY: `:${number.trim()}`,
    WAYLAND_DISPLAY: "",
    DBUS_SESSION_BUS_ADDRESS: "disabled:",
    GSETTINGS_BACKEND: "memory",
    NO_AT_BRIDGE: "1",
    XDG_CONFIG_HOME: home,
    XDG_DATA_HOME: home,
  };
}

/** Runs xdotool on a display, and gives its output. */
export async function xdotool(env, ...args) {
  return (await promisify(execFile)("xdotool", args, { env: { ...process.env, ...env } })).stdout
    .trim();
}

/** Waits for a window whose title matches, and gives its id. */
export function findWindow(env, title) {
  return until(
    () => xdotool(env, "search", "--onlyvisible", "--name", title).catch(() => ""),
    60_000,
  );
}

/** Presses keys in a window until `isDone`, since a dialog that is still loading ignores them. */
export async function press(env, title, keys, isDone) {
  const id = await findWindow(env, title);
  await until(async () => {
    await xdotool(env, "windowfocus", id, "key", "--delay", "100", ...keys, "sleep", "0.2").catch(
      () => {},
    );
    return isDone();
  }, 60_000);
}
