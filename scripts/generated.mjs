import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { root } from "./tools.mjs";

/** Writes a generated module. With --check, it fails instead if the module is out of date. */
export function writeGenerated(target, { from, script, code }) {
  const source =
    `// deno-fmt-ignore-file\n// Generated from ${from} by ${script}. Do not edit.\n\n${code}\n`;
  if (!process.argv.includes("--check")) writeFileSync(join(root, target), source);
  else if (readFileSync(join(root, target), "utf8") !== source) {
    console.error(`${target} is out of date: run node ${script}`);
    process.exitCode = 1;
  }
}
