// A real X display, for windows and dialogs.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFile, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { connect } from "node:net";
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

/** Does what a window's close button does. Xvfb has no window manager, so this speaks X11 itself. */
export async function closeWindow(env, title) {
  const id = Number(await findWindow(env, title));
  const socket = connect(`/tmp/.X11-unix/X${env.DISPLAY.slice(1)}`);
  let input = Buffer.alloc(0);
  socket.on("data", (chunk) => input = Buffer.concat([input, chunk]));
  const words = (...values) => Buffer.from(new Uint32Array(values).buffer);
  const ask = async (request, sizeOfReply) => {
    input = Buffer.alloc(0);
    socket.write(request);
    await until(() => input.length >= 8 && input.length >= sizeOfReply());
    return input;
  };
  // InternAtom, for a name of a multiple of four bytes.
  const atom = async (name) => {
    const head = words(16 | (2 + name.length / 4) << 16, name.length);
    return (await ask(Buffer.concat([head, Buffer.from(name)]), () => 32)).readUInt32LE(8);
  };
  // Little-endian, version 11.0, with no authorization.
  await ask(words(0x6c | 11 << 16, 0, 0), () => 8 + 4 * input.readUInt16LE(6));
  const message = [
    33 | 32 << 8,
    id,
    await atom("WM_PROTOCOLS"),
    await atom("WM_DELETE_WINDOW"),
    0,
    0,
    0,
    0,
  ];
  // SendEvent, with a ClientMessage. The last request waits until the server has read it.
  socket.write(words(25 | 11 << 16, id, 0, ...message));
  await atom("WM_PROTOCOLS");
  socket.destroy();
}
