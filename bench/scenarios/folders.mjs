// A zip beside the same bytes as plain files, and what listings of a huge folder do to the host.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { MIB } from "../measure.mjs";
import { runClient } from "../processes.mjs";

/** Downloads 1 GiB, as a zip of 16 files or as the files themselves. */
async function download({ server, label }) {
  const paths = label.includes("zip") ? ["/zip"] : Array(16).fill("/files/large.bin");
  const sizes = await runClient([
    ...["curl", "-fsS", "--noproxy", "*", "-w", "%{size_download} "],
    ...paths.flatMap((path) => ["-o", "/dev/null", server.url + path]),
  ]);
  const bytes = sizes.trim().split(" ").reduce((sum, size) => sum + Number(size), 0);
  assert.equal(Math.floor(bytes / MIB), 1024);
}

async function speed(run) {
  await download(run);
  const before = run.server.cpuSeconds();
  await download(run);
  return 1024 / (run.server.cpuSeconds() - before);
}

async function memory(run) {
  await download(run);
  return run.server.peakMiB();
}

async function listings({ server, folder }) {
  const crowded = join(folder, "crowded");
  if (!existsSync(crowded)) {
    mkdirSync(crowded);
    for (let n = 0; n < 100_000; n++) {
      writeFileSync(join(crowded, `IMG_${n}.jpg`), "");
    }
  }
  await fetch(`${server.url}/watch`);
  await Promise.all(Array.from({ length: 20 }, async () => {
    assert.match(await (await fetch(`${server.url}/files/crowded/`)).text(), /of 100000\./);
  }));
  return (await (await fetch(`${server.url}/stall`)).json()).longestMs;
}

const BOTH = { "Porch, files": "porch_folders", "Porch, zip": "porch_folders" };

export const scenarios = {
  zip: {
    title: "1 GiB as a zip",
    unit: "MiB per CPU second",
    servers: BOTH,
    measure: speed,
  },
  zipMemory: {
    title: "Peak memory for that zip",
    unit: "MiB",
    servers: BOTH,
    measure: memory,
  },
  listings: {
    title: "Longest stall in 20 listings of 100,000 files",
    unit: "ms",
    servers: { Porch: "porch_folders" },
    measure: listings,
  },
};
