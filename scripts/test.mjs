// Runs the one suite under both runtimes: npm test [-- [deno|bun] [NAME=value] [files or folders]]
import { spawn } from "node:child_process";
import process from "node:process";
import { findTests } from "./find_tests.mjs";
import { binaries, env, install, root } from "./tools.mjs";

const RUNTIMES = {
  deno: {
    args: ["test", "--allow-all", "--no-check"],
    totals: /^(?:ok|FAILED) \| (\d+) passed.*?\| (\d+) failed/m,
  },
  bun: {
    args: ["test", "--timeout", "600000"],
    totals: /^ *(\d+) pass$[^]*?^ *(\d+) fail$/m,
  },
};

function runSuite(name, files, print) {
  print(`\n== ${name}\n`);
  const child = spawn(binaries[name], [...RUNTIMES[name].args, ...files], {
    cwd: root,
    env: { ...env, NO_COLOR: "1", ...settings },
    stdio: ["ignore", "pipe", "pipe"],
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output += text;
      print(text);
    });
  }
  return new Promise((resolve) => {
    child.on("error", (error) => print(`Cannot run ${name}: ${error.message}\n`));
    child.on("close", (code) => {
      const [, passed = 0, failed = 0] = RUNTIMES[name].totals.exec(output) ?? [];
      // A crash, or a run of nothing, is a failure even when no test reported one.
      const broke = code !== 0 || Number(passed) === 0;
      resolve({ passed: Number(passed), failed: Math.max(Number(failed), broke ? 1 : 0) });
    });
  });
}

install();
const given = process.argv.slice(2);
const settings = Object.fromEntries(
  given.filter((arg) => arg.includes("=")).map((arg) => arg.split("=")),
);
const args = given.filter((arg) => !arg.includes("="));
const named = Object.keys(RUNTIMES).filter((name) => args.includes(name));
const names = named.length > 0 ? named : Object.keys(RUNTIMES);
const paths = args.filter((arg) => !named.includes(arg));
const files = [...new Set((paths.length > 0 ? paths : ["tests"]).flatMap(findTests))];

// Side by side, with the second one's output held back until the first has finished.
let held = "";
const results = await Promise.all(
  names.map((name, index) =>
    runSuite(name, files, (text) => index === 0 ? process.stdout.write(text) : held += text)
  ),
);
const sum = (key) => results.reduce((total, result) => total + result[key], 0);
console.log(`${held}\n${sum("passed")} passed, ${sum("failed")} failed`);
process.exitCode = sum("failed") > 0 ? 1 : 0;
