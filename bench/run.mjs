// Runs the scenarios, and prints a table for each. docs/performance.md has the method.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { install, installFrom, root } from "../scripts/tools.mjs";
import { WrongReply } from "./measure.mjs";
import { startServer } from "./processes.mjs";
import { formatTable, writeReport } from "./report.mjs";
import { scenarios, writeFixtures } from "./scenarios.mjs";

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "5" },
    seconds: { type: "string", default: "2" },
    runtime: { type: "string" },
    only: { type: "string", default: "" },
    against: { type: "string" },
    write: { type: "boolean" },
    help: { type: "boolean" },
  },
});

if (options.help) {
  console.log(`npm run bench -- [OPTION ...] [SCENARIO ...]

  --runtime NAME      only on deno, bun or node
  --only REGEX        only the servers whose labels match
  --against CHECKOUT  also measure the Porch in another folder
  --rounds N          default 5
  --seconds N         of each round; default 2
  --write             put the results in docs/performance.md

Scenarios: ${Object.keys(scenarios).join(", ")}`);
  process.exit(0);
}

function fail(message) {
  console.error(message);
  process.exit(1);
}

const names = positionals.length > 0 ? positionals : Object.keys(scenarios);
const unknown = names.find((name) => !Object.hasOwn(scenarios, name));
if (unknown) {
  fail(`Cannot run "${unknown}": the scenarios are ${Object.keys(scenarios).join(", ")}`);
}
if (options.write && (options.runtime || options.only || options.against)) {
  fail("Cannot write the results: --runtime, --only and --against do not give the page's rows");
}
const missing = ["taskset", "wrk", "nginx", "curl", "rclone"].filter((tool) =>
  spawnSync(tool, ["--version"]).error
);
if (missing.length > 0) {
  fail(`Cannot run the benchmark: it needs Linux, two cores, and ${missing.join(", ")} on PATH`);
}
install();
installFrom(join(root, "bench"));
spawnSync("taskset", ["-acp", "1", String(process.pid)]);

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Measures the servers of some rows at the same time, and notes each result in its row. */
async function runTogether(rows, round, { scenario, runtime, folder }) {
  const run = {
    folder,
    runtime,
    seconds: Number(options.seconds),
    serverCount: rows.length,
  };
  const servers = [];
  try {
    for (const { spec, checkout } of rows) {
      servers.push(await startServer(runtime, spec, folder, checkout));
    }
    await Promise.all(rows.map(async (row, index) => {
      const server = servers[index];
      try {
        row.values[round] = await scenario.measure({
          ...run,
          server,
          label: row.label,
        });
        row.peaks.push(server.peakMiB());
      } catch (error) {
        if (row.spec.startsWith("porch")) throw error;
        if (await server.hasCrashed()) row.crashes++;
        else if (error instanceof WrongReply) row.wrong = error.message;
        else throw error;
      }
    }));
  } finally {
    for (const server of servers) await server.stop();
  }
}

async function runScenario(scenario, runtime, folder) {
  const servers = {
    ...scenario.servers,
    ...(runtime === "bun" && scenario.bunOnly),
  };
  const rows = Object.entries(servers).filter(([label]) => new RegExp(options.only).test(label))
    .flatMap(([label, spec]) =>
      options.against && spec.startsWith("porch")
        ? [{
          label: `${label} (other checkout)`,
          spec,
          checkout: resolve(options.against),
        }, {
          label,
          spec,
        }]
        : [{ label, spec }]
    ).map((row) => ({ ...row, values: [], peaks: [], crashes: 0 }));
  // Each round has new processes and the opposite order, so that no lucky start favours one server.
  for (
    let round = 0;
    round < (scenario.rounds ?? Number(options.rounds));
    round++
  ) {
    const ordered = (round % 2 ? rows.toReversed() : rows).filter(({ wrong }) => !wrong);
    for (
      const group of scenario.together ? [ordered] : ordered.map((row) => [row])
    ) {
      await runTogether(group, round, { scenario, runtime, folder });
    }
  }
  return rows.map(({ label, wrong, crashes, values, peaks }) => {
    // A shared machine changes speed by the minute, so a server is compared within each round.
    const ratios = values.map((value, round) => value / rows[0].values[round])
      .filter(Number.isFinite);
    return {
      label,
      failure: wrong ? "wrong reply" : values.length === 0 ? "crashed" : undefined,
      crashes,
      value: median(values.filter(Number.isFinite)),
      ratio: median(ratios),
      spread: (Math.max(...ratios) - Math.min(...ratios)) / 2,
      peakMiB: median(peaks),
    };
  });
}

const folder = mkdtempSync(join(tmpdir(), "porch-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true })).on(
  "SIGINT",
  () => process.exit(130),
);
writeFixtures(folder);
await sleep(3000); // Porch does not cache a file that has only just changed.

const results = {};
for (const name of names) {
  const {
    title,
    section,
    showsPeak,
    unit = "requests per CPU second",
    runtimes = ["deno", "bun"],
  } = scenarios[name];
  const chosen = runtimes.filter((runtime) => runtime === (options.runtime ?? runtime));
  if (chosen.length === 0) continue;
  const result = results[name] = { title, section, showsPeak, unit, runtimes: {} };
  for (const runtime of chosen) {
    result.runtimes[runtime] = await runScenario(scenarios[name], runtime, folder);
  }
  console.log(formatTable(result));
}
if (options.write) writeReport(results);
