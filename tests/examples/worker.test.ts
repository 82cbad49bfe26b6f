import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import { assertProblem, isNode, runProgram, start, startProgram, until } from "../support/mod.ts";

const MAIN = new URL("../../examples/worker/main.ts", import.meta.url);
const flags = ["--allow-net", "--allow-read"];
// The example uses the standard Worker, which Node lacks.
const skip = isNode;

test(
  "a server in a Worker reaches the game, and answers while the game is stuck",
  { skip },
  async (t) => {
    const { url } = await startProgram(t, MAIN, ["0"], { flags });
    const state = async () => await (await fetch(`${url}/state`)).json();
    const { frame } = await until(async () => (await state()).frame && await state());
    await fetch(`${url}/kick?speed=500`, { method: "POST" });
    await until(async () => (await state()).height > 1);
    assert.ok((await state()).frame > frame);

    await fetch(`${url}/stall?ms=60000`, { method: "POST" });
    await until(async () => (await state()).status === 503);
    assert.equal(await (await fetch(`${url}/health`)).text(), "ok");
    await assertProblem(fetch(`${url}/state`), 503, /The game is busy/);
  },
);

test(
  "the worker example stops on Ctrl-C",
  { skip: skip || process.platform === "win32" },
  async (t) => {
    const program = await startProgram(t, MAIN, ["0"], { flags });
    await until(async () => (await (await fetch(`${program.url}/state`)).json()).frame);
    // After child.kill, Deno reports the signal even when the program exits by itself.
    process.kill(program.child.pid, "SIGINT");
    assert.equal(await program.exited, 0, program.output);
  },
);

test("an error in the worker's start reaches the main thread", { skip }, async (t) => {
  const { port } = await start(t, new Router());
  const program = runProgram(t, MAIN, [`${port}`], { flags });
  assert.equal(await program.exited, 1);
  assert.match(program.output, /the port is in use/);
});
