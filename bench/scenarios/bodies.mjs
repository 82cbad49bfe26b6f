// What the costliest bodies do to the host. The table's peak memory is the other half of the result.
import assert from "node:assert/strict";
import { runClient, script } from "../processes.mjs";

/** The path, the body, how many are sent at once, and the statuses that are right. */
const LOADS = {
  "16 MiB of records, to Zod": ["/zod", "records", 1, /^200$/],
  "16 MiB of empty objects": ["/zod", "emptyObjects", 1, /^413$/],
  "2,000,000 wrong objects": ["/zod", "mostObjects", 1, /^422$/],
  "10 times that": ["/zod", "mostObjects", 10, /^422$/],
  "200 bodies of 16 MiB": ["/bytes", "records", 200, /^200(,408)?(,503)?$/],
  "2,000 bodies of 16 MiB": ["/bytes", "records", 2000, /^200(,408)?(,503)?(,cut)?$/],
  "200 Brotli bodies of 16 MiB": ["/bytes", "brotliTwice", 200, /^200(,503)?$/],
};

async function measure({ server, label }) {
  const [path, body, count, statuses] = LOADS[label];
  const stats = async () => (await fetch(`${server.url}/stats`)).json();
  await stats();
  const counts = await runClient(
    script("bun", "clients/bodies.ts", server.url, path, body, count),
  );
  assert.match(Object.keys(JSON.parse(counts)).join(), statuses);
  return (await stats()).longestStallMs;
}

export const scenarios = {
  bodies: {
    title: "Longest stall under large bodies",
    unit: "ms",
    rounds: 1,
    runtimes: ["deno", "bun", "node"],
    servers: Object.fromEntries(
      Object.keys(LOADS).map((label) => [label, "porch_bodies"]),
    ),
    measure,
  },
};
