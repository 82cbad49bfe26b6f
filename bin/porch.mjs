#!/usr/bin/env node
// The `porch` command of an installed package. `bun add` links it too, but builds no dist/.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";

const source = new URL("../cli/main.ts", import.meta.url);
const built = new URL("../dist/cli/main.js", import.meta.url);

/** `bunx` starts Node for this file where there is one, and Node cannot run the source. */
function runWithBun() {
  const args = [fileURLToPath(import.meta.url), ...process.argv.slice(2)];
  const child = spawn("bun", args, { stdio: "inherit" });
  // Ctrl-C reaches the child by itself, so only wait for it.
  process.on("SIGINT", () => {});
  process.on("SIGTERM", () => child.kill("SIGTERM"));
  child.on("exit", (code) => process.exitCode = code ?? 1);
  child.on("error", () => {
    console.error(
      "Cannot run porch: it was installed without its JavaScript, and Bun is not on PATH. " +
        "Install it with npm, without --ignore-scripts",
    );
    process.exitCode = 1;
  });
}

if (process.versions.bun) await (await import(source)).main();
else if (existsSync(built)) await (await import(built)).main();
else runWithBun();
