import { existsSync, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";
import { root } from "./tools.mjs";

/** These need more than npm can install, so they run only when named. */
const APART = /^(std|cluster)[/\\]/;

/** The file at a path, or the test files at any depth under a folder. Exits if there is none. */
export function findTests(path) {
  const full = resolve(root, path);
  if (existsSync(full) && !statSync(full).isDirectory()) return [full];
  const files = (existsSync(full) ? readdirSync(full, { recursive: true }) : [])
    .filter((file) => file.endsWith(".test.ts") && !APART.test(file));
  if (files.length === 0) {
    console.error(`Cannot find tests at "${path}": name a file or folder, such as tests/files`);
    process.exit(1);
  }
  return files.sort().map((file) => join(full, file));
}
