// Runs every property test for many times its usual rounds: npm run fuzz [-- TIMES]
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { root } from "./tools.mjs";

const files = readdirSync(join(root, "tests"))
  .filter((name) => name.endsWith(".test.ts"))
  .map((name) => join("tests", name))
  .filter((file) => readFileSync(join(root, file), "utf8").includes("ROUNDS"));
const args = [join(root, "scripts", "test.mjs"), `PORCH_ROUNDS=${process.argv[2] ?? 30}`, ...files];
process.exitCode = spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1;
