import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { root } from "./tools.mjs";

/** Writes a file for a script. With --check, it fails instead if the file is out of date. */
export function writeOrCheck(target, text, script) {
  if (!process.argv.includes("--check")) writeFileSync(join(root, target), text);
  else if (readFileSync(join(root, target), "utf8") !== text) {
    console.error(`${target} is out of date: run node ${script}`);
    process.exitCode = 1;
  }
}

/** Writes or checks a generated module. */
export function writeGenerated(target, { from, script, code }) {
  const heading = `// deno-fmt-ignore-file\n// Generated from ${from} by ${script}. Do not edit.`;
  writeOrCheck(target, `${heading}\n\n${code}\n`, script);
}
