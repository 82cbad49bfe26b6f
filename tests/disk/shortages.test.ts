// What happens when descriptors, threads, memory or room for a file run short.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { partsOf } from "../../context/parts.ts";
import { addErrorCode } from "../../disk/deno.ts";
import { Disk } from "../../disk/disk.ts";
import { giveWay, sortInTurns } from "../../runtime/turns.ts";
import { reserveEntries } from "../../files/in_flight.ts";
import { followFile, Router, saveUpload, serveDir } from "../../mod.ts";
import { fileShare, serveZip } from "../../share/mod.ts";
import { FileWriter } from "../../uploads/writer.ts";
import { interceptDisk, systemError } from "../support/disk.ts";
import { assertProblem, isDeno, seeded, sleep, start, tempDir, until } from "../support/mod.ts";

const isLinux = process.platform === "linux";

test("with no descriptor free, every use of a file gets a 503 that passes", async (t) => {
  const root = tempDir(t, { small: "x", large: Buffer.alloc(300_000) });
  const app = new Router()
    .get("/zip", (ctx) => serveZip(ctx, [{ name: "a", path: join(root, "large") }]))
    .get("/follow", (ctx) => followFile(ctx, "small", { root, idleMs: 1 }))
    .get("/*", serveDir(root, { listing: true }))
    .put("/new", (ctx) => saveUpload(ctx, "new", { root }));
  const server = await start(t, app);
  let isShort = false;
  interceptDisk(t, root, (call) => {
    if (isShort && /^(open|readFile|readdir)$/.test(call.name)) throw systemError("EMFILE", call);
  });
  const put = { method: "PUT", body: "x" };
  for (const request of [["/small"], ["/large"], ["/"], ["/zip"], ["/follow"], ["/new", put]]) {
    isShort = true;
    await assertProblem(server.fetch(...request), 503);
    isShort = false;
    const response = await server.fetch(...request);
    await response.arrayBuffer();
    assert.equal(response.status, 200);
  }
});

test("a download that has begun waits for a descriptor", async (t) => {
  const root = tempDir(t, { a: "content" });
  let failures = 0;
  interceptDisk(t, root, (call) => {
    if (call.name === "open" && failures-- > 0) throw systemError("EMFILE", call);
  });
  const app = new Router().get("/", async (ctx) => {
    const response = await serveZip(ctx, [{ name: "a", path: join(root, "a") }]);
    failures = 2;
    return response;
  });
  assert.match(await (await (await start(t, app)).fetch("/")).text(), /content/);
  assert.equal(failures, -1);
});

test("Deno's errors get the codes that node:fs gives", { skip: !isLinux }, () => {
  for (const [number, code] of [[27, "EFBIG"], [122, "EDQUOT"], [25, "ENOTTY"], [18, "EXDEV"]]) {
    assert.equal(addErrorCode(new Error(`Failed (os error ${number}): write`)).code, code);
  }
});

test("a full thread pool is not a slow disk", { skip: isDeno || !isLinux }, async (t) => {
  const dir = tempDir(t);
  const pipe = join(dir, "pipe");
  assert.equal(spawnSync("mkfifo", [pipe]).status, 0);
  const disk = new Disk();
  for (let round = 0; round < 4; round++) {
    // Opening a pipe keeps a thread until the pipe has a writer.
    const length = Math.max(navigator.hardwareConcurrency, 4) * 2;
    const readers = Array.from({ length }, () => fs.promises.open(pipe, "r"));
    await sleep(20);
    const names = disk.realpath(dir);
    await sleep(40);
    const writer = fs.openSync(pipe, "r+");
    for (const reader of await Promise.all(readers)) await reader.close();
    fs.closeSync(writer);
    await names;
  }
  assert.equal(disk.isSlow, false);
});

test("uploads to a stalled disk buffer 64 MiB between them, and lose nothing", async () => {
  const { promise: stall, resolve } = Promise.withResolvers();
  const file = { write: (bytes) => stall.then(() => bytes.length), sync() {}, close() {} };
  const chunk = new Uint8Array(64 * 1024);
  let accepted = 0;
  const sizes = Array.from({ length: 200 }, async () => {
    const writer = new FileWriter(new Disk(), file);
    for (let n = 0; n < 20; n++, accepted += chunk.length) await writer.write(chunk);
    await writer.finish();
    return writer.size;
  });
  await sleep(0);
  assert.ok(accepted > 0 && accepted <= 64 * 1024 * 1024, `${accepted}`);
  resolve();
  assert.deepEqual(new Set(await Promise.all(sizes)), new Set([20 * chunk.length]));
});

test("large zips and listings that nobody reads are bounded together", async (t) => {
  const entries = Array.from({ length: 1001 }, (_, n) => ({ name: `${n}/` }));
  const folder = tempDir(t, Object.fromEntries(entries.map((_, n) => [n, ""])));
  const { promise: held, resolve } = Promise.withResolvers();
  t.after(resolve);
  let isHeld = false;
  const app = new Router()
    .get("/held", async (ctx) => {
      reserveEntries(partsOf(ctx).connection, 499_000);
      isHeld = true;
      return await held;
    })
    .get("/small", (ctx) => serveZip(ctx, entries.slice(1)))
    .get("/large", (ctx) => serveZip(ctx, entries))
    .mount("/share", fileShare(folder));
  const server = await start(t, app);
  const status = async (path) => (await server.fetch(path, { method: "HEAD" })).status;
  const propfind = async (depth) => {
    const response = await server.fetch("/share/", { method: "PROPFIND", headers: { depth } });
    await response.arrayBuffer();
    return response.status;
  };
  const holder = server.fetch("/held");
  await until(() => isHeld);
  assert.deepEqual([await status("/large"), await status("/small")], [503, 200]);
  assert.deepEqual([await propfind("1"), await propfind("0")], [503, 207]);
  resolve("done");
  await (await holder).text();
  await until(async () => await status("/large") === 200);
  await until(async () => await propfind("1") === 207);
});

test("long jobs take turns with the host, and a sort in turns is stable", async () => {
  let hasRun = false;
  setTimeout(() => hasRun = true);
  await Promise.all([1, 2, 3].map(async () => {
    for (const end = Date.now() + 30_000; !hasRun && Date.now() < end;) await giveWay();
  }));
  assert.ok(hasRun);
  const random = seeded(1);
  const items = Array.from({ length: 5000 }, (_, at) => ({ at, key: random.int(50) }));
  const compare = (a, b) => a.key - b.key;
  assert.deepEqual(await sortInTurns(items, compare), items.toSorted(compare));
});

test("a listing and a zip are answered under an app's fake timers", async (t) => {
  const app = new Router()
    .get("/zip", (ctx) => serveZip(ctx, [{ name: "a", bytes: "a" }]))
    .get("/*", serveDir(tempDir(t, { a: "a" }), { listing: true }));
  await sleep(20); // The time slice of an earlier job has ended.
  const { setImmediate } = globalThis;
  globalThis.setImmediate = () => {};
  try {
    let answered = 0;
    for (const path of ["/", "/zip"]) {
      app.fetch(path).then((response) => response.arrayBuffer()).then(() => answered++);
    }
    await until(() => answered === 2);
  } finally {
    globalThis.setImmediate = setImmediate;
  }
});
