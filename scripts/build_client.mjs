// Bundles client/ into the string that a bridge serves as client.js:
//   node scripts/build_client.mjs [--check]
// It is a module and not a file because a package on JSR cannot read its own files.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { binaries, env, install, root } from "./tools.mjs";

const TARGET = "bridge/client_script.ts";

install();
const args = ["build", "client/served.ts", "--minify", "--target=browser", "--format=esm"];
const script = execFileSync(binaries.bun, args, { cwd: root, env, encoding: "utf8" });
const source = `// deno-fmt-ignore-file
// Generated from client/ by scripts/build_client.mjs. Do not edit.

export const CLIENT_SCRIPT: string = ${JSON.stringify(script)};
`;

if (!process.argv.includes("--check")) writeFileSync(join(root, TARGET), source);
else if (readFileSync(join(root, TARGET), "utf8") !== source) {
  console.error(`${TARGET} is out of date: run node scripts/build_client.mjs`);
  process.exitCode = 1;
}
