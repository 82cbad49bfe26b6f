// What a slow disk does to the rest of the program. The disk is ../slow_share.c.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root } from "../../scripts/tools.mjs";
import { MIB } from "../measure.mjs";

const FILMS = Array.from({ length: 3 }, (_, n) => `films/${n}.mp4`);
const PICTURES = Array.from({ length: 60 }, (_, n) => `pictures/${n}.jpg`);
const PING_MS = 10;

export function writeFixtures(folder) {
  for (const name of ["share", "stored/films", "stored/pictures"]) {
    mkdirSync(join(folder, name), { recursive: true });
  }
  for (const name of FILMS) writeFileSync(join(folder, "stored", name), randomBytes(6 * MIB));
  for (const name of PICTURES) writeFileSync(join(folder, "stored", name), randomBytes(50_000));
}

/** Runs `work` with the share newly mounted, so that nothing of it is cached. */
async function withShare(folder, work) {
  const program = join(folder, "slow_share");
  if (!existsSync(program)) {
    const source = join(root, "bench", "slow_share.c");
    spawnSync("cc", ["-O2", "-I/usr/include/fuse3", "-o", program, source, "-lfuse3"]);
  }
  const share = spawn(program, [
    "-f",
    "-o",
    "max_threads=64,max_idle_threads=64",
    join(folder, "share"),
  ], {
    cwd: join(folder, "stored"),
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(share, "exit").catch(() => {});
  if (!await Promise.race([once(share.stdout, "data"), exited.then(() => false)])) {
    throw new Error("Cannot mount the slow disk: it needs cc, fuse3, libfuse3-dev and /dev/fuse");
  }
  try {
    return await work();
  } finally {
    share.kill();
    await exited;
  }
}

async function download({ server, folder }, names, atOnce) {
  const left = [...names];
  await Promise.all(Array.from({ length: atOnce }, async () => {
    for (let name; (name = left.shift());) {
      const received = await (await fetch(`${server.url}/files/${name}`)).arrayBuffer();
      assert.ok(readFileSync(join(folder, "stored", name)).equals(Buffer.from(received)), name);
    }
  }));
}

const films = (run) => download(run, FILMS, 3);
const pictures = (run) => download(run, PICTURES, 6);

async function listing({ server }) {
  const page = await (await fetch(`${server.url}/files/pictures/`)).text();
  assert.equal(page.match(/\.jpg<\/a>/g).length, PICTURES.length);
}

async function upload({ server, folder }) {
  const body = randomBytes(8 * MIB);
  await (await fetch(`${server.url}/files/upload.bin`, { method: "PUT", body })).text();
  assert.ok(readFileSync(join(folder, "stored", "upload.bin")).equals(body));
}

async function timed(work) {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

/** Pings go out at a steady rate, so a frozen server is charged for each one that it keeps waiting. */
const pingDuring = (work) => (run) =>
  withShare(run.folder, async () => {
    const ping = () => timed(async () => (await fetch(`${run.server.url}/ping`)).text());
    await ping();
    const pings = [];
    let busy = true;
    const working = work(run).finally(() => busy = false);
    working.catch(() => {});
    for (; busy; await sleep(PING_MS)) pings.push(ping());
    await working;
    const waits = (await Promise.all(pings)).sort((a, b) => a - b);
    return waits[Math.floor(waits.length * 0.9)];
  });

const PORCH = { Porch: "porch_disk" };
const BOTH = { Hono: "hono_disk", ...PORCH };
const scenario = (title, servers, measure) => ({ title, unit: "ms", servers, measure });

export const scenarios = {
  slowFilms: scenario("Ping during 3 films", BOTH, pingDuring(films)),
  slowPictures: scenario("Ping during 60 pictures", BOTH, pingDuring(pictures)),
  slowListing: scenario("Ping during a listing", PORCH, pingDuring(listing)),
  slowUpload: scenario("Ping during an 8 MiB upload", PORCH, pingDuring(upload)),
  slowTotal: scenario(
    "Time for 60 pictures",
    BOTH,
    (run) => withShare(run.folder, () => timed(() => pictures(run))),
  ),
};
