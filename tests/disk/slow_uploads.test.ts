import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { resumableUploads, Router, saveFormFiles, saveUpload } from "../../mod.ts";
import { DiskSpeed } from "../../disk/speed.ts";
import { interceptDisk, slowly, systemError } from "../support/disk.ts";
import { ask, assertProblem, start, tempDir, until } from "../support/mod.ts";
import { CHUNK, upload } from "../support/tus.ts";
import { FORM_TYPE, multipart, sha256, tree } from "../support/uploads.ts";

const MIB = 1024 * 1024;

async function site(t, root) {
  const server = await start(
    t,
    new Router()
      .put("/raw/*name", (ctx) => saveUpload(ctx, ctx.params.name, { root, overwrite: true }))
      .post("/form", (ctx) => saveFormFiles(ctx, root))
      .mount("/tus", resumableUploads({ dir: root })),
  );
  const send = async (method, path, headers, body) =>
    await (await server.fetch(path, { method, headers, body })).json();
  const tus = async (data, options) =>
    join(root, basename((await upload(data, { endpoint: `${server.url}/tus`, ...options })).url));
  const form = (data) => multipart([`name=f; filename=${crypto.randomUUID()}`, data]);
  return {
    server,
    /** Sends the data in every way at once, and checks what was stored. */
    async sendAll(data) {
      const paths = await Promise.all([
        send("PUT", "/raw/d/a", { "if-none-match": '"x"' }, data).then(({ path }) => path),
        send("POST", "/form", { "content-type": FORM_TYPE }, form(data))
          .then(({ files }) => files[0].path),
        tus(data),
        tus(data, { parallelUploads: 2 }),
      ]);
      for (const path of paths) assert.equal(sha256(readFileSync(path)), sha256(data));
    },
  };
}

/** Saves `count` chunks of `size` bytes with no socket, and tells `onPull` of each that is read. */
function saveChunks(root, count, size, onPull = () => {}) {
  let pulled = 0;
  const body = new ReadableStream({
    pull(controller) {
      if (pulled === count) return controller.close();
      controller.enqueue(new Uint8Array(size).fill(pulled));
      onPull(++pulled);
    },
  });
  const app = new Router().put("/", (ctx) => saveUpload(ctx, "a", { root, overwrite: true }));
  return ask(app, "/", { method: "PUT", body, duplex: "half" });
}

test("on a slow disk, no upload of any kind makes a synchronous call", async (t) => {
  const root = tempDir(t, { "d/a": "old" });
  const { sendAll } = await site(t, root);
  const calls = interceptDisk(t, root, slowly);
  await sendAll(randomBytes(3 * MIB));
  const names = new Set(calls.map(({ name }) => name));
  for (const name of ["open", "read", "write", "fsync", "link", "rename", "lstat", "readFile"]) {
    assert.ok(names.has(name), `no ${name} went through the disk layer`);
  }
  assert.deepEqual(calls.filter(({ sync }) => sync), []);
});

test("uploads make no call that the disk layer does not see", () => {
  const folder = new URL("../../uploads/", import.meta.url);
  for (
    const name of readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".ts"))
  ) {
    assert.doesNotMatch(readFileSync(new URL(name, folder), "utf8"), /node:fs|builtins\.fs/, name);
  }
});

test("a disk that turns slow during an upload gets one synchronous write more", async (t) => {
  // A busy machine may keep a fast disk from proving itself, so try until it has.
  await until(async () => {
    const root = tempDir(t);
    let blocked = 0;
    interceptDisk(t, root, (call) => {
      if (call.sync && (blocked > 0 || call.name === "write")) blocked++;
      if (blocked > 0) return slowly(call);
    });
    assert.equal((await (await saveChunks(root, 16, MIB)).json()).size, 16 * MIB);
    assert.ok(blocked <= 1, `${blocked} calls blocked`);
    return blocked === 1;
  });
});

test("joining tus uploads on a fast disk lets the host run after each read", async (t) => {
  const root = tempDir(t);
  const { server } = await site(t, root);
  const { isQuick } = DiskSpeed.prototype;
  DiskSpeed.prototype.isQuick = (name) => name === "read" || name === "write";
  t.after(() => void (DiskSpeed.prototype.isQuick = isQuick));
  const readsByTurn = [0];
  interceptDisk(t, root, ({ name, sync }) => {
    if (name !== "read" || !sync) return;
    readsByTurn[0]++;
    setTimeout(() => readsByTurn.unshift(0));
  });
  await upload(randomBytes(8 * MIB), { endpoint: `${server.url}/tus`, parallelUploads: 2 });
  assert.deepEqual(readsByTurn.filter(Boolean), Array(8).fill(1));
});

test("a slow disk gets few large writes, and holds the sender back", async (t) => {
  const root = tempDir(t);
  const size = 16 * 1024;
  let pulled = 0;
  const pulledAtWrite = [0];
  interceptDisk(t, root, (call) => {
    if (call.name === "write") pulledAtWrite.push(pulled * size);
    return slowly(call);
  });
  await (await saveChunks(root, 256, size, (count) => pulled = count)).json();
  const steps = pulledAtWrite.slice(1).map((bytes, i) => bytes - pulledAtWrite[i]);
  assert.ok(steps.length < 64 && Math.max(...steps) < 1.2 * MIB, String(steps));
  const stored = readFileSync(join(root, "a"));
  assert.ok(stored.length === 256 * size && stored.every((byte, at) => byte === at >> 14));
});

test("a write that fails in the background fails the upload", async (t) => {
  const root = tempDir(t);
  const { server } = await site(t, root);
  interceptDisk(t, root, async (call) => {
    await slowly(call);
    if (call.name === "write") throw systemError("ENOSPC", call);
  });
  await assertProblem(server.fetch("/raw/a", { method: "PUT", body: "x" }), 507);
  assert.deepEqual(tree(root), []);
});

test("uploads to a share that has stopped answering do not stop those to another root", async (t) => {
  const [dead, live] = [tempDir(t), tempDir(t)];
  const [stuck, working] = [await site(t, dead), await site(t, live)];
  const revive = Promise.withResolvers();
  const calls = interceptDisk(t, dead, () => revive.promise);
  const waiting = Array.from({ length: 12 }, () => [
    stuck.server.fetch("/raw/d/a", { method: "PUT", body: "x" }),
    stuck.server.fetch("/tus", { method: "POST", headers: { ...CHUNK, "upload-length": 0 } }),
  ]).flat();
  try {
    await until(() => calls.length > 0);
    await working.sendAll(randomBytes(1000));
  } finally {
    revive.resolve();
  }
  for (const response of await Promise.all(waiting)) assert.ok(response.ok, await response.text());
});
