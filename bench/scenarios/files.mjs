import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/tools.mjs";
import { http, inTurns, MIB, rate } from "../measure.mjs";

export function writeFixtures(folder) {
  writeFileSync(join(folder, "small.bin"), randomBytes(4096));
  writeFileSync(join(folder, "large.bin"), randomBytes(64 * MIB));
  // Real code, so that it shrinks as a bundle does.
  const sources = readdirSync(join(root, "tests"), { recursive: true })
    .filter((name) => name.endsWith(".ts")).sort()
    .map((name) => readFileSync(join(root, "tests", name)));
  writeFileSync(join(folder, "script.js"), Buffer.concat(sources, 600_000));
}

/** The last word of the label is the coding to ask for. */
async function script(run) {
  const { server, folder, label } = run;
  const url = `${server.url}/files/script.js`;
  const coding = label.split(" ").at(-1);
  const response = await fetch(url, { headers: { "accept-encoding": coding } });
  assert.equal(response.headers.get("content-encoding") ?? "identity", coding);
  assert.ok(
    readFileSync(join(folder, "script.js")).equals(Buffer.from(await response.arrayBuffer())),
  );
  return await rate(run, inTurns(0.1), ["-c16", "-H", `Accept-Encoding: ${coding}`, url]);
}

const file = (name, ...range) => (folder) => readFileSync(join(folder, name)).subarray(...range);
const FILES = { nginx: "nginx", Porch: "porch", Hono: "hono_files", Elysia: "elysia files" };
const ALL_FILES = { ...FILES, "Hono (Node adapter)": "hono_files node" };

export const scenarios = {
  small: {
    title: "4 KiB file",
    together: true,
    servers: FILES,
    measure: http("/files/small.bin", file("small.bin"), { load: inTurns(0.1) }),
  },
  range: {
    title: "1 MiB range",
    together: true,
    servers: ALL_FILES,
    measure: http("/files/large.bin", file("large.bin", MIB, 2 * MIB), {
      range: `bytes=${MIB}-${2 * MIB - 1}`,
      connections: 16,
      load: inTurns(0.2),
    }),
  },
  large: {
    title: "64 MiB file",
    together: true,
    servers: ALL_FILES,
    measure: http("/files/large.bin", file("large.bin"), { connections: 2, load: inTurns(1) }),
  },
  compress: {
    title: "600 kB, compressed",
    together: true,
    servers: {
      "Porch, identity": "porch_disk compress",
      "Porch, br": "porch_disk compress",
      "Porch, gzip": "porch_disk compress",
    },
    measure: script,
  },
};
