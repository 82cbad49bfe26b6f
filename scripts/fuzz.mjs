// Runs every property test for many times its usual rounds: npm run fuzz [-- TIMES]
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { findTests } from "./find_tests.mjs";
import { root } from "./tools.mjs";

const files = findTests("tests").filter((file) => readFileSync(file, "utf8").includes("ROUNDS"));
const args = [join(root, "scripts", "test.mjs"), `PORCH_ROUNDS=${process.argv[2] ?? 30}`, ...files];
process.exitCode = spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1;
