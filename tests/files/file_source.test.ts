// File systems that a build machine lacks, simulated by replacing the members of a FileSource.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join, sep } from "node:path";
import { test } from "node:test";
import { Disk, diskAt } from "../../disk/disk.ts";
import { dirHandler } from "../../files/serve.ts";
import { FileSource } from "../../files/source.ts";
import { Router } from "../../mod.ts";
import { assertProblem, rawRequest, seeded, start, tempDir } from "../support/mod.ts";

const sourceAt = (dir) => new FileSource(diskAt(dir));

/** The real file system with some members replaced. Its own disk keeps its cached files apart. */
const standIn = (members) => Object.assign(new FileSource(new Disk()), members);

/** Opens a file by any form of its name that `fold` makes equal. */
function forgiving(dir, fold, windows) {
  const actual = (path) =>
    path.slice(dir.length).split(sep).filter(Boolean).reduce(
      (folder, name) =>
        join(
          folder,
          (statSync(folder, { throwIfNoEntry: false })?.isDirectory() &&
            readdirSync(folder).find((entry) => fold(entry) === fold(name))) || name,
        ),
      dir,
    );
  const through = (method) => (path, ...rest) => sourceAt(dir)[method](actual(path), ...rest);
  return standIn({
    windows,
    stat: through("stat"),
    lstat: through("lstat"),
    list: through("list"),
    read: through("read"),
    sample: through("sample"),
  });
}

async function guarded(t, fold, windows) {
  const dir = tempDir(t, {
    "private/a.txt": "secret",
    "12345678901/a.txt": "secret",
    "Open.txt": "open",
    ".env": "secret",
  });
  const app = new Router().use("/private", (ctx) => ctx.status(401)).use(
    "/12345678901",
    (ctx) => ctx.status(401),
  );
  const server = await start(t, app.get("/*", dirHandler(dir, {}, forgiving(dir, fold, windows))));
  assert.equal(await (await server.fetch("/Open.txt")).text(), "open");
  return server;
}

test("where the disk ignores case and invisible letters, a guard cannot be avoided", async (t) => {
  const server = await guarded(t, (name) => name.toUpperCase().replaceAll("\u200c", ""), false);
  for (
    const path of [
      "/PRIVATE/a.txt",
      "/pr\u0131vate/a.txt",
      "/pri\u200cvate/a.txt",
      "/1\u200c2345678901/a.txt",
      "/open.txt",
    ]
  ) {
    await assertProblem(server.fetch(path), 404);
  }
});

test("Windows' short names, streams, devices and trimmed endings are not served", async (t) => {
  const aliases = {
    "privat~1": "private",
    "123456~1": "12345678901",
    "env~1": ".env",
    "nul": "open.txt",
    "con.txt": "open.txt",
    "c": "private",
  };
  const server = await guarded(t, (name) => {
    const plain = name.toLowerCase().replace(/:.*|[. ]+$/, "");
    return aliases[plain] ?? plain;
  }, true);
  for (
    const path of [
      "/PRIVAT~1/a.txt",
      "/123456~1/a.txt",
      "/ENV~1",
      "/private./a.txt",
      "/private%20/a.txt",
      "/Open.txt::$DATA",
      "/NUL",
      "/con.txt",
      "/C:/a.txt",
    ]
  ) {
    await assertProblem(server.fetch(path), 404);
  }
});

test("an embedded file is tagged by its content and given no date", async (t) => {
  // Bun embeds no date. `deno compile` keeps one, which a rebuild may leave as it was.
  for (const [size, mtimeMs] of [[100, 0], [200_000, 0], [100, 1e12], [2_200_000, 1e12]]) {
    const content = Buffer.alloc(size, seeded(size).bytes(1001));
    const dir = tempDir(t, { "a.bin": content });
    const build = () => {
      const stat = async (path) => {
        const real = await sourceAt(dir).stat(path);
        return real && { ...real, mtimeMs, ctimeMs: 0, ino: 0 };
      };
      const source = standIn({ stat, lstat: stat });
      return start(t, new Router().get("/*", dirHandler(dir, {}, source)));
    };
    const first = await build();
    const { headers, body } = await rawRequest(first, "GET /a.bin");
    assert.deepEqual([body, headers.get("last-modified")], [content, null]);
    assert.deepEqual(
      (await rawRequest(first, "GET /a.bin", { range: "bytes=-9" })).body,
      content.subarray(-9),
    );
    assert.ok(
      (await rawRequest(first, "GET /a.bin", { range: "bytes=0-0,-9" })).body.includes(
        content.subarray(-9),
      ),
    );

    const old = { "if-none-match": headers.get("etag") };
    assert.equal((await rawRequest(await build(), "GET /a.bin", old)).status, 304);
    content[size - 1] ^= 1;
    writeFileSync(join(dir, "a.bin"), content);
    const rebuilt = await build();
    assert.deepEqual((await rawRequest(rebuilt, "GET /a.bin", old)).body, content);
    assert.equal(
      (await rawRequest(rebuilt, "GET /a.bin", { "if-modified-since": new Date().toUTCString() }))
        .status,
      200,
    );
  }
});

/** A folder of `count` old files of 128 KiB, which counts how often they are read. */
function imagined(count) {
  const source = {
    disk: new Disk(),
    reads: 0,
    windows: false,
    stat(path) {
      if (/BIN$/.test(path)) return undefined;
      return {
        kind: path.endsWith(".bin") ? "file" : "folder",
        size: 128 << 10,
        mtimeMs: 1e12,
        ctimeMs: 1e12,
        ino: 1,
      };
    },
    lstat: (path) => source.stat(path),
    entries: () => Array.from({ length: count }, (_, n) => ({ name: `${n}.bin`, kind: "file" })),
    read: () => ++source.reads && new Uint8Array(128 << 10),
  };
  const app = new Router().get(
    "/*",
    dirHandler("imagined", { index: false, listing: true }, source),
  );
  return { source, get: (path) => app.fetch(new Request(`http://localhost${path}`)) };
}

test("the cache holds 32 MiB, and forgets its oldest files past that", async () => {
  const { source, get } = imagined(300);
  const readsFor = async (from, to) => {
    source.reads = 0;
    for (let n = from; n < to; n++) assert.equal((await get(`/${n}.bin`)).status, 200);
    return source.reads;
  };
  assert.deepEqual([await readsFor(0, 200), await readsFor(0, 200)], [200, 0]);
  assert.deepEqual([await readsFor(200, 300), await readsFor(100, 300), await readsFor(0, 10)], [
    100,
    0,
    10,
  ]);
});

test("a listing has pages of 10,000 entries, which lead to every entry", async () => {
  const { get } = imagined(10_002);
  const namesIn = (page) => Array.from(page.matchAll(/<a href="(\d+)\.bin"/g), ([, n]) => +n);
  const first = await (await get("/")).text();
  assert.deepEqual(namesIn(first), Array.from({ length: 10_000 }, (_, n) => n));
  const second = await (await get(`/${/rel="next" href="(.*?)"/.exec(first)[1]}`)).text();
  assert.deepEqual(namesIn(second), [10_000, 10_001]);
  assert.match(second, /Entries 10001 to 10002 of 10002\. <a rel="prev" href="\?page=1">/);
  assert.doesNotMatch(second, /rel="next"/);
  assert.equal(await (await get("/?page=9")).text(), second);
  await assertProblem(get("/?page=x"), 400);
});
