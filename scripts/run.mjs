// Runs the pinned Deno, Bun or Node: node scripts/run.mjs deno|bun|node|node24 [arguments]
import { spawn } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { binaries, env, install, installNode, NODE_OPTIONS, root } from "./tools.mjs";

install();
const [runtime, ...args] = process.argv.slice(2);
if (runtime.startsWith("node")) {
  installNode(runtime);
  args.unshift(NODE_OPTIONS);
}

// npm moves to the project's folder, but a path that the user typed is relative to where they were.
const script = args.findIndex((arg) => arg.endsWith(".ts"));
if (script >= 0) args[script] = join(root, args[script]);

const child = spawn(binaries[runtime], args, { cwd: process.env.INIT_CWD, env, stdio: "inherit" });
// Ctrl-C reaches the child by itself, so only wait for it.
process.on("SIGINT", () => {});
process.on("SIGTERM", () => child.kill("SIGTERM"));
child.on("exit", (code) => process.exit(code ?? 1));
