// suite: slow deno bun node
// Outside programs judge the archives: Info-ZIP's unzip, Python's zipfile, and curl.
import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { promisify } from "node:util";
import { lacks } from "../support/display.ts";
import { isBun, seeded, tempDir } from "../support/mod.ts";
import { startZip } from "../support/zip.ts";

const missing = ["unzip", "python3", "curl"].find((name) => spawnSync(name, ["-h"]).error);
const run = async (name, ...args) =>
  (await promisify(execFile)(name, args, { env: { ...process.env, LC_ALL: "C.UTF-8" } })).stdout;
const curl = (...args) => run("curl", "-fsS", "--noproxy", "*", ...args);
const python = async (zip, code) =>
  JSON.parse(
    await run(
      "python3",
      "-c",
      `import json, sys, zipfile; z = zipfile.ZipFile(sys.argv[1]); print(json.dumps(${code}))`,
      zip,
    ),
  );

test("empty folders, names in any script, times and modes unpack after curl -C -", async (t) => {
  if (missing) return lacks(t, missing);
  const random = seeded(3);
  const names = ["Ελλάδα/résumé.txt", "日本語/😀 1%.bin", "עברית.txt", "run.sh"];
  const dir = tempDir(t, Object.fromEntries(names.map((name) => [name, random.bytes(400_000)])));
  fs.chmodSync(join(dir, "run.sh"), 0o755);
  fs.utimesSync(join(dir, "run.sh"), 1_600_000_001, 1_600_000_001);
  const entries = names.map((name) => ({ name, path: join(dir, name) }));
  const { url } = await startZip(t, [...entries, { name: "пусто/" }]);
  const [zip, out] = [join(dir, "a.zip"), join(dir, "out")];
  await curl("-r", "0-999999", "-o", zip, url);
  await curl("-C", "-", "-o", zip, url);

  assert.deepEqual(await python(zip, "[z.testzip(), z.namelist()]"), [null, [...names, "пусто/"]]);
  await run("unzip", "-q", zip, "-d", out);
  for (const { name, path } of entries) {
    assert.ok(fs.readFileSync(join(out, name)).equals(fs.readFileSync(path)), name);
  }
  assert.deepEqual(fs.readdirSync(join(out, "пусто")), []);
  const { mode, mtimeMs } = fs.statSync(join(out, "run.sh"));
  assert.deepEqual([mode & 0o777, mtimeMs], [0o755, 1_600_000_001_000]);
});

test("70,000 entries", { timeout: 120_000 }, async (t) => {
  if (missing) return lacks(t, missing);
  const entries = Array.from({ length: 70_000 }, (_, n) => ({ name: `${n}`, bytes: `file ${n}` }));
  const zip = join(tempDir(t), "a.zip");
  await curl("-o", zip, (await startZip(t, entries)).url);
  assert.deepEqual(await python(zip, "[len(z.namelist()), z.read('69999').decode()]"), [
    70_000,
    "file 69999",
  ]);
  assert.match(await run("unzip", "-tq", zip), /No errors/);
});

// The format is the same everywhere, and Bun reads 4 GiB soonest.
test("a file over 4 GiB, and one after it", { skip: !isBun, timeout: 180_000 }, async (t) => {
  if (missing) return lacks(t, missing);
  const size = 2 ** 32 + 5;
  const dir = tempDir(t, { huge: "start" });
  const path = join(dir, "huge");
  fs.truncateSync(path, size - 3);
  fs.appendFileSync(path, "end");
  const { url } = await startZip(t, [{ name: "huge", path }, { name: "after", bytes: "last" }]);
  // Only the two ends are fetched. The zeros between them are a hole in the copy too.
  const zip = join(dir, "a.zip");
  await curl("-r", "0-999", "-o", zip, url);
  fs.truncateSync(zip, 2 ** 32 - 1000);
  await curl("-C", "-", "-o", zip, url);
  const code = "[z.testzip(), z.getinfo('huge').file_size, z.read('after').decode()]";
  assert.deepEqual(await python(zip, code), [null, size, "last"]);
  assert.match(await run("unzip", "-l", zip), new RegExp(`${size} .* huge`));
  assert.equal(await run("unzip", "-p", zip, "after"), "last");
  // All of it would take unzip half a minute.
  assert.equal(await run("sh", "-c", 'unzip -p "$0" huge | head -c 5', zip), "start");
});
