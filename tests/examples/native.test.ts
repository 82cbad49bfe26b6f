import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { closeWindow, display, lacks, press, xdotool } from "../support/display.ts";
import { assertProblem, isBun, runProgram, tempDir } from "../support/mod.ts";

const MAIN = new URL("../../examples/native/main.ts", import.meta.url);
const TITLE = "Porch in a native window";

test("a WebKit window passes the guard, calls its host and exits when it closes", {
  skip: !isBun || process.platform !== "linux",
}, async (t) => {
  const libraries = execFileSync("/sbin/ldconfig", ["-p"], { encoding: "utf8" });
  if (!libraries.includes("libwebkitgtk-6.0")) return lacks(t, "libwebkitgtk-6.0-4");
  const screen = await display(t, "xdotool", "zenity");
  if (!screen) return;
  const cwd = tempDir(t, { "a.txt": "abc" });
  const env = {
    ...screen,
    XDG_CACHE_HOME: tempDir(t),
    GSK_RENDERER: "cairo",
    WEBKIT_DISABLE_COMPOSITING_MODE: "1",
  };
  const app = runProgram(t, MAIN, [], { env, cwd });
  const [, url] = await app.waitFor(/Serving (\S+)\n/);
  await app.waitFor(/Connected to .*AppleWebKit/);
  await assertProblem(fetch(`${url}/_bridge`), 403);

  const isAsking = () => xdotool(env, "search", "--name", "Choose any file").catch(() => false);
  await press(env, TITLE, ["Return"], isAsking);
  await press(env, "Choose any file", ["Home", "Return"], () => app.output.includes("shows"));
  assert.ok(app.output.includes(`The page shows: ${join(cwd, "a.txt")} has 3 bytes`), app.output);

  await closeWindow(env, TITLE);
  assert.equal(await app.exited, 0, app.output);
});
