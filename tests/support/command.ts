// The porch command, as a process of its own.
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { runProgram, startProgram, tempDir } from "./mod.ts";

export const CLI = new URL("../../cli.ts", import.meta.url);
export const SITE = { "index.html": "home", "docs/a.txt": "text", ".env": "secret" };
export const basic = (pair) => ({ authorization: `Basic ${Buffer.from(pair).toString("base64")}` });

/** Serves a new folder that has these files. Paths in `args` are from that folder. */
export async function porch(t, args = [], files = SITE, options = {}) {
  const dir = tempDir(t, files);
  const program = await startProgram(t, CLI, ["--port", "0", ...args], { cwd: dir, ...options });
  await program.waitFor(/Ctrl-C/);
  return Object.assign(program, { dir, fetch: (path, init) => fetch(program.url + path, init) });
}

/** Runs the command to its end, and gives the exit code and the output. */
export async function finished(t, args, options) {
  const program = runProgram(t, CLI, args, options);
  return [await program.exited, program.output];
}

export const manifest = (name) =>
  JSON.parse(readFileSync(new URL(`../../${name}`, import.meta.url), "utf8"));
