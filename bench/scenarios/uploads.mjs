import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { appendFileSync, createReadStream, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { MIB } from "../measure.mjs";
import { runClient } from "../processes.mjs";

async function digest(path) {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}

let uploadDigest;

async function upload({ server, folder, label }) {
  const source = join(folder, "source", "upload.bin");
  const saved = join(folder, "upload.bin");
  if (!uploadDigest) {
    mkdirSync(join(folder, "source"));
    for (let n = 0; n < 64; n++) appendFileSync(source, randomBytes(16 * MIB));
    uploadDigest = await digest(source);
  }
  const how = label.includes("multipart")
    ? ["-F", `file=@${source}`, `${server.url}/form`]
    : ["-T", source, `${server.url}/raw`];
  const before = server.cpuSeconds();
  assert.equal(
    Number(await runClient(["curl", "-sS", "--noproxy", "*", "-H", "Expect:", ...how])),
    1024 * MIB,
  );
  const seconds = server.cpuSeconds() - before;
  assert.equal(await digest(saved), uploadDigest);
  rmSync(saved);
  return 1024 / seconds;
}

export const scenarios = {
  upload: {
    title: "1 GiB upload",
    unit: "MiB per CPU second",
    servers: {
      "bare pipe": "bare_upload",
      "Porch raw": "porch_live",
      "Porch multipart": "porch_live",
    },
    measure: upload,
  },
};
