// What the costliest bodies and bridge frames do to the host. The table's peak memory is the other
// half of the result. A stall is the main thread's time on a core between two turns of the event loop.
import assert from "node:assert/strict";
import { runClient, script } from "../processes.mjs";

/** The path, the body, how many are sent, and the statuses or close codes that are right. */
const LOADS = {
  "16 MiB of records, to Zod": ["/zod", "records", 1, /^200$/],
  "16 MiB of empty objects": ["/zod", "emptyObjects", 1, /^413$/],
  "2,000,000 wrong objects": ["/zod", "mostObjects", 1, /^422$/],
  "10 times that": ["/zod", "mostObjects", 10, /^422$/],
  "200 bodies of 16 MiB": ["/bytes", "records", 200, /^200(,408)?(,503)?$/],
  "20 Brotli bodies of 16 MiB": ["/bytes", "brotliTwice", 20, /^200(,503)?$/],
  "5 bridge frames of the most objects": [
    "/bridge",
    "mostObjects",
    5,
    /^answered$/,
  ],
  "5 bridge frames of 16 MiB of empty objects": [
    "/bridge",
    "emptyObjects",
    5,
    /^1007$/,
  ],
};

async function measure({ server, label }) {
  const [path, body, count, statuses] = LOADS[label];
  const stats = async () => (await fetch(`${server.url}/stats`)).json();
  await stats();
  const counts = await runClient(script("bun", "clients/bodies.ts", server.url, path, body, count));
  assert.match(Object.keys(JSON.parse(counts)).join(), statuses);
  return (await stats()).longestStallMs;
}

export const scenarios = {
  bodies: {
    title: "Large bodies",
    showsPeak: true,
    unit: "ms",
    rounds: 1,
    servers: Object.fromEntries(Object.keys(LOADS).map((label) => [label, "porch_bodies"])),
    measure,
  },
};
