// fileShare: a very large folder, and WebDAV beside `rclone serve webdav`.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { MIB } from "../measure.mjs";
import { runClient } from "../processes.mjs";

const HUGE = 100_000;
const USUAL = 1000;
const LARGE_MIB = 512;
const CURL = ["curl", "-sS", "--fail", "--noproxy", "*", "-H", "Expect:"];

/** rclone remembers the root's entries from its first request, so these must be there by then. */
export function writeFixtures(folder) {
  for (const name of [HUGE, USUAL, "large"]) {
    mkdirSync(join(folder, "drive", String(name)), { recursive: true });
  }
}

/** Made at first use, since most runs have no need of 100,000 files. Gives its URL. */
function folderOf({ folder, server }, count, bytes) {
  const path = join(folder, "drive", String(count));
  if (!existsSync(join(path, "IMG_0.jpg"))) {
    for (let n = 0; n < count; n++) {
      writeFileSync(join(path, `IMG_${n * 7919 % count}.jpg`), randomBytes(bytes));
    }
  }
  return `${server.url}/${count}/`;
}

function largeFile({ folder }) {
  const path = join(folder, "drive", "large", "file.bin");
  if (existsSync(path)) return path;
  for (let n = 0; n < LARGE_MIB; n += 16) {
    appendFileSync(path, randomBytes(16 * MIB));
  }
  return path;
}

async function timed(work) {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

async function firstPage(url) {
  const page = await (await fetch(url, { headers: { accept: "text/html" } }))
    .text();
  assert.match(page, /IMG_499\.jpg/);
}

/** The longest that a ping waits while some clients ask for the first page at once. */
const stallDuring = (clients) => async (run) => {
  const url = folderOf(run, HUGE, 0);
  const ping = () => timed(async () => (await fetch(`${run.server.url}/ping`)).text());
  await ping();
  let busy = true;
  const pages = Promise.all(Array.from({ length: clients }, () => firstPage(url)))
    .finally(() => busy = false);
  pages.catch(() => {});
  let longest = 0;
  for (; busy; await sleep(2)) longest = Math.max(longest, await ping());
  await pages;
  return longest;
};

/** How much `work` gets done in a second of the server's CPU time. */
async function perCpuSecond({ server }, amount, work) {
  const before = server.cpuSeconds();
  await work();
  return amount / (server.cpuSeconds() - before);
}

async function upload(run) {
  const [source, saved] = [
    largeFile(run),
    join(run.folder, "drive", "saved.bin"),
  ];
  const rate = await perCpuSecond(
    run,
    LARGE_MIB,
    () => runClient([...CURL, "-T", source, `${run.server.url}/saved.bin`]),
  );
  assert.equal(statSync(saved).size, LARGE_MIB * MIB);
  rmSync(saved);
  return rate;
}

function download(run) {
  largeFile(run);
  const args = [
    "-o",
    "/dev/null",
    "-w",
    "%{size_download}",
    `${run.server.url}/large/file.bin`,
  ];
  return perCpuSecond(
    run,
    LARGE_MIB,
    async () => assert.equal(Number(await runClient([...CURL, ...args])), LARGE_MIB * MIB),
  );
}

async function propfind(run) {
  const url = folderOf(run, USUAL, 20_000);
  const ask = async (times) => {
    for (let n = 0; n < times; n++) {
      const xml = await (await fetch(url, {
        method: "PROPFIND",
        headers: { depth: "1" },
      })).text();
      assert.equal(xml.match(/<D:getetag>/g).length, USUAL);
    }
  };
  await sleep(3000); // Porch reads a small file for its tag until the file has stopped changing.
  await ask(5);
  return await perCpuSecond(run, 20 * USUAL, () => ask(20));
}

const PORCH = { Porch: "porch_share" };
const BOTH = { rclone: "rclone", ...PORCH };

export const scenarios = {
  sharePage: {
    title: "First page of 100,000 entries",
    unit: "ms",
    servers: PORCH,
    measure(run) {
      const url = folderOf(run, HUGE, 0);
      return timed(() => firstPage(url));
    },
  },
  shareStall: {
    title: "Longest ping during that page",
    unit: "ms",
    servers: PORCH,
    measure: stallDuring(1),
  },
  shareCrowd: {
    title: "Longest ping during 20 such pages",
    unit: "ms",
    servers: PORCH,
    measure: stallDuring(20),
  },
  davUpload: {
    title: "WebDAV upload",
    unit: "MiB per CPU second",
    servers: BOTH,
    measure: upload,
  },
  davDownload: {
    title: "WebDAV download",
    unit: "MiB per CPU second",
    servers: BOTH,
    measure: download,
  },
  davList: {
    title: "PROPFIND of 1,000 files of 20 kB",
    unit: "entries per CPU second",
    servers: BOTH,
    measure: propfind,
  },
};
