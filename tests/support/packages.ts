// Porch in the forms that users install it from.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { runCommand, tempDir } from "./mod.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const DENO = process.env.PORCH_DENO ?? "deno";
export const BUN = process.env.PORCH_BUN ?? "bun";

/** Runs a command that must succeed, and gives its output. */
export async function succeed(t, options, command, ...args) {
  const program = runCommand(t, command, args, options);
  assert.equal(await program.exited, 0, `${args.join(" ")}\n${program.output}`);
  return program.output;
}

/** The path of a new tarball of the library. */
export async function pack(t) {
  const path = join(tempDir(t), "porch.tgz");
  await succeed(
    t,
    { cwd: ROOT },
    DENO,
    "pack",
    "--allow-dirty",
    "--no-source-maps",
    "--output",
    path,
  );
  return path;
}

/** Copies the library's sources and settings into a folder. */
export function copyLibrary(folder) {
  const { publish } = JSON.parse(readFileSync(join(ROOT, "deno.json"), "utf8"));
  const names = [
    ...readdirSync(ROOT).filter((name) => name.endsWith(".ts")),
    ...publish.include.filter((name) => name !== "*.ts"),
    "package.json",
    "types",
  ];
  for (const name of names) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  return folder;
}
