import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { http, MIB } from "../measure.mjs";

export function writeFixtures(folder) {
  writeFileSync(join(folder, "small.bin"), randomBytes(4096));
  writeFileSync(join(folder, "large.bin"), randomBytes(64 * MIB));
}

const file = (name, ...range) => (folder) => readFileSync(join(folder, name)).subarray(...range);
const FILES = { nginx: "nginx", Porch: "porch", Hono: "hono_files", Elysia: "elysia files" };
const ALL_FILES = { ...FILES, "Hono (Node adapter)": "hono_files node" };

export const scenarios = {
  small: {
    title: "4 KiB file",
    servers: FILES,
    measure: http("/files/small.bin", file("small.bin")),
  },
  range: {
    title: "1 MiB range",
    servers: ALL_FILES,
    measure: http("/files/large.bin", file("large.bin", MIB, 2 * MIB), {
      range: `bytes=${MIB}-${2 * MIB - 1}`,
      connections: 16,
    }),
  },
  large: {
    title: "64 MiB file",
    servers: ALL_FILES,
    measure: http("/files/large.bin", file("large.bin"), { connections: 2 }),
  },
};
