// File systems that a build machine lacks, stood in for through the file-source seam.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, writeFileSync } from "node:fs";
import { join, sep } from "node:path";
import { test } from "node:test";
import { dirHandler } from "../files/dir.ts";
import { disk } from "../files/source.ts";
import { Router } from "../mod.ts";
import { assertProblem, rawRequest, seeded, start, tempDir } from "./support/mod.ts";

/** Opens a file by any spelling that `fold` makes equal, and leaves the spelling as it was given. */
function forgiving(dir, fold, windows) {
  const actual = (path) =>
    path.slice(dir.length).split(sep).filter(Boolean).reduce(
      (folder, name) =>
        join(
          folder,
          (disk.stat(folder)?.kind === "folder" &&
            readdirSync(folder).find((entry) => fold(entry) === fold(name))) || name,
        ),
      dir,
    );
  const through = (method) => (path) => disk[method](actual(path));
  return {
    windows,
    stat: through("stat"),
    list: through("list"),
    read: through("read"),
    probe: through("probe"),
    realPath: (path) => path,
  };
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
  const server = await start(
    t,
    app.get("/*", dirHandler(dir, {}, undefined, forgiving(dir, fold, windows))),
  );
  assert.equal(await (await server.fetch("/Open.txt")).text(), "open");
  return server;
}

test("where the disk ignores case and invisible letters, a guard cannot be spelt around", async (t) => {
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
  for (const size of [100, 200_000]) {
    const content = Buffer.from(seeded(size).bytes(size));
    const dir = tempDir(t, { "a.bin": content });
    const build = () => {
      const stat = (path) =>
        disk.stat(path) && { ...disk.stat(path), mtimeMs: 0, ctimeMs: 0, ino: 0 };
      return start(
        t,
        new Router().get(
          "/*",
          dirHandler(dir, {}, undefined, {
            ...disk,
            stat,
            realPath: () => undefined,
          }),
        ),
      );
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
