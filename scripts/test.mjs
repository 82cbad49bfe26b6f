// Runs the one suite: npm test [-- [PLATFORM ... | --all] [--jobs=N] [--retry] [NAME=value] [files or folders]]
//
// A platform is a runtime and an engine. "deno" and "bun" are the default, and use their own servers.
// "deno+node" and "bun+node" use node:http, as "node" (22) and "node24" do. --all is all six, with the
// slow files. CONTRIBUTING.md describes the "// suite:" line, with which a file asks to run less often.
// With --retry, a few files that failed run once more, alone. Those that then pass are listed as flaky.
import { spawn } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { delimiter, dirname, join, relative, resolve } from "node:path";
import process from "node:process";
import { findTests } from "./find_tests.mjs";
import { binaries, env, install, installNode, NODE_OPTIONS, root } from "./tools.mjs";

/** Spares each process the stripping of the same types, which takes Node 24 a second. */
const NODE_COMPILE_CACHE = join(root, "node_modules", ".cache", "node");

const onNode = (binary) => ({
  args: ["--test", "--test-force-exit", "--test-reporter=spec"],
  // A test that runs `node` must get this one, since an older one fails on these options.
  env: {
    NODE_OPTIONS,
    NODE_COMPILE_CACHE,
    PATH: dirname(binary) + delimiter + env.PATH,
    PORCH_NODE: binary,
  },
  totals: /^ℹ pass (\d+)$[^]*?^ℹ fail (\d+)$/m,
});
const RUNTIMES = {
  deno: {
    args: ["test", "--allow-all", "--no-check"],
    totals: /^(?:ok|FAILED) \| (\d+) passed.*?\| (\d+) failed/m,
  },
  bun: {
    args: ["test", "--timeout", "600000"],
    totals: /^ *(\d+) pass$[^]*?^ *(\d+) fail$/m,
  },
  node: onNode(binaries.node),
  node24: onNode(binaries.node24),
};
const PLATFORMS = ["deno", "bun", "deno+node", "bun+node", "node", "node24"];
/** A file that takes longer is stopped and counts as failed, unless settings ask for a long run. */
const FILE_MS = 600_000;
/** More failed files than this are no chance, and none of them runs again. */
const MAX_RETRIES = 4;

/** Runs one file on one platform, in a process of its own. */
function runFile({ platform, file }, print) {
  const [name, engine = ""] = platform.split("+");
  const runtime = RUNTIMES[name];
  const child = spawn(binaries[name], [...runtime.args, file], {
    cwd: root,
    env: { ...env, ...runtime.env, NO_COLOR: "1", PORCH_ENGINE: engine, ...settings },
    stdio: ["ignore", "pipe", "pipe"],
    timeout: Object.keys(settings).length > 0 ? undefined : FILE_MS,
  });
  children.add(child);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output += text;
      print?.(text);
    });
  }
  child.on("error", (error) => output += `Cannot run ${name}: ${error.message}\n`);
  // A program that a test has left running would keep these open.
  child.on(
    "exit",
    () => setTimeout(() => child.stdio.forEach((io) => io?.destroy()), 2000).unref(),
  );
  return new Promise((resolve) => {
    child.on("close", (code, signal) => {
      children.delete(child);
      if (signal) output += `\nStopped by ${signal}\n`;
      const totals = runtime.totals.exec(output);
      const [, passed = 0, failed = 0] = totals ?? [];
      // A crash is a failure even when no test reported one.
      const broke = code !== 0 || totals === null;
      resolve({ output, passed: Number(passed), failed: Math.max(Number(failed), broke ? 1 : 0) });
    });
  });
}

const given = process.argv.slice(2);
const flags = given.filter((arg) => arg.startsWith("--"));
const unknown = flags.find((flag) => !/^--(all|retry|jobs=[1-9]\d*)$/.test(flag));
if (unknown) {
  console.error(`Cannot use ${unknown}: the flags are --all, --retry and --jobs=N`);
  process.exit(1);
}
const words = given.filter((arg) => !flags.includes(arg));
const settings = Object.fromEntries(
  words.filter((arg) => arg.includes("=")).map((arg) => arg.split("=")),
);
const named = PLATFORMS.filter((name) => flags.includes("--all") || words.includes(name));
const platforms = named.length > 0 ? named : ["deno", "bun"];
const paths = words.filter((arg) => !arg.includes("=") && !PLATFORMS.includes(arg));
const files = [...new Set((paths.length > 0 ? paths : ["tests"]).flatMap(findTests))];
// The tests mostly wait, so more of them run at once than there are cores.
const width = Number(
  flags.find((flag) => flag.startsWith("--jobs="))?.slice(7) ??
    Math.min(availableParallelism() * 2, 12),
);

/** Those of this run's platforms that a file runs on, by its "// suite:" line. */
function platformsFor(file) {
  const marks = /^\/\/ suite: (.+)/m.exec(readFileSync(file, "utf8"))?.[1].trim().split(/ +/) ?? [];
  const wrong = marks.find((mark) => !["slow", "once", ...PLATFORMS].includes(mark));
  if (wrong) {
    console.error(`Cannot use "suite: ${wrong}" in ${file}: write slow, once or a platform`);
    process.exit(1);
  }
  const isNamed = paths.some((path) => resolve(root, path) === file);
  if (marks.includes("slow") && !flags.includes("--all") && !isNamed) return [];
  const listed = marks.filter((mark) => PLATFORMS.includes(mark));
  const fitting = platforms.filter((name) => listed.length === 0 || listed.includes(name));
  return marks.includes("once") ? fitting.slice(0, 1) : fitting;
}

install();
for (const name of platforms) if (name.startsWith("node")) installNode(name);

const children = new Set();
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.on(signal, () => {
    for (const child of children) child.kill(signal);
    process.exit(1);
  });
}

// Long files first, so that none of them is left to run alone at the end.
const jobs = files.toSorted((a, b) => statSync(b).size - statSync(a).size)
  .flatMap((file) => platformsFor(file).map((platform) => ({ platform, file })));
for (const file of files.filter((file) => !jobs.some((job) => job.file === file))) {
  console.log(`left out ${relative(root, file)} (by its "suite" line)`);
}
const isAlone = jobs.length === 1;

/** Runs a job, and prints how it went. */
async function runJob(job) {
  const startedAt = performance.now();
  const result = await runFile(job, isAlone ? (text) => process.stdout.write(text) : undefined);
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
  const title = `${job.platform} ${relative(root, job.file)}`;
  if (result.failed > 0 && !isAlone) console.log(`\n== ${title}\n${result.output}`);
  console.log(
    `${result.failed > 0 ? "FAILED" : "ok"} ${title} (${result.passed} passed, ${seconds} s)`,
  );
  return { ...result, job, title };
}

const results = [];
await Promise.all(Array.from({ length: width }, async () => {
  for (let job; (job = jobs.shift());) results.push(await runJob(job));
}));

const failedOnce = results.filter(({ failed }) => failed > 0);
if (flags.includes("--retry") && failedOnce.length <= MAX_RETRIES) {
  for (const result of failedOnce) Object.assign(result, await runJob(result.job));
  const flaky = failedOnce.filter(({ failed }) => failed === 0).map(({ title }) => `  ${title}\n`);
  if (flaky.length > 0) console.log(`\nThese files are flaky. Fix them:\n${flaky.join("")}`);
}

const sum = (key) => results.reduce((total, result) => total + result[key], 0);
const failures = results.filter(({ failed }) => failed > 0).map(({ title }) => `  ${title}\n`);
if (failures.length > 0) console.log(`\nThese files failed:\n${failures.sort().join("")}`);
console.log(`\n${sum("passed")} passed, ${sum("failed")} failed`);
// A run of nothing is a failure too.
process.exitCode = sum("failed") > 0 || sum("passed") === 0 ? 1 : 0;
