// Porch in the forms that users install it from.
import assert from "node:assert/strict";
import { cpSync, existsSync } from "node:fs";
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

/** A repository of the working tree as it stands, uncommitted changes included. */
export async function newRepository(t) {
  const cwd = tempDir(t);
  const list = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  for (const file of (await succeed(t, { cwd: ROOT }, "git", ...list)).split("\0")) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(cwd, file));
  }
  const settings = ["user.name=Test", "user.email=test@example.invalid", "commit.gpgsign=false"];
  const git = (...args) =>
    succeed(t, { cwd }, "git", ...settings.flatMap((setting) => ["-c", setting]), ...args);
  await git("init", "--quiet");
  await git("add", "--all");
  await git("commit", "--quiet", "-m", "Copy");
  return cwd;
}
