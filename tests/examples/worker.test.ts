// suite: slow deno bun
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import { launchBrowser } from "../support/browser.ts";
import { runProgram, start, startProgram, tempDir, until } from "../support/mod.ts";

const MAIN = new URL("../../examples/worker/main.ts", import.meta.url);

test("a paired phone sees the game live, and its commands run now or never", async (t) => {
  const cwd = tempDir(t);
  const flags = ["--allow-net", "--allow-read", "--allow-write=.", "--allow-sys"];
  const run = (port) => startProgram(t, MAIN, [String(port), "127.0.0.1"], { cwd, flags });
  const host = await run(0);
  const page = await (await launchBrowser(t)).newPage();
  await page.goto(host.url);
  await page.getByLabel("Code").fill((await host.waitFor(/type (\d+)\./))[1]);
  await page.keyboard.press("Enter");
  const status = page.getByRole("status");
  await status.getByText("Live").waitFor();

  /** Taps, and gives what the page then says. */
  const tap = (id) =>
    page.evaluate(async (id) => {
      await document.getElementById(id).onclick();
      return document.querySelector("[role=status]").textContent;
    }, id);
  // A busy machine can make any one command late.
  const tapUntilDone = (id) => until(async () => await tap(id) === "Done", 60_000);
  await tapUntilDone("kick");
  await page.locator("#kicks").getByText("1").waitFor();

  let kicks = 1;
  await until(async () => {
    await tapUntilDone("load");
    const said = await tap("kick");
    if (said === "Done") kicks++; // It came before the long frame began.
    return said.startsWith("Too late");
  }, 60_000);
  await tapUntilDone("kick");
  await page.locator("#kicks").getByText(String(kicks + 1)).waitFor();

  // After child.kill, Deno reports the signal even when the program exits by itself.
  process.kill(host.child.pid, "SIGINT");
  assert.equal(await host.exited, 0, host.output);
  await status.getByText("Offline").waitFor();
  assert.equal(await tap("kick"), "Offline: not sent");
  await run(host.port);
  await status.getByText("Live").waitFor({ timeout: 60_000 });
  await tapUntilDone("kick");
  await page.locator("#kicks").getByText("1").waitFor();
});

test("an error in the worker's start reaches the main thread", async (t) => {
  const { port } = await start(t, new Router());
  const program = runProgram(t, MAIN, [String(port), "127.0.0.1"], { cwd: tempDir(t) });
  assert.equal(await program.exited, 1);
  assert.match(program.output, /the port is in use/);
});
