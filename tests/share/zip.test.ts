import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { appendFileSync, renameSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { Router } from "../../mod.ts";
import { serveZip } from "../../share/mod.ts";
import { interceptDisk, systemError } from "../support/disk.ts";
import {
  ask,
  assertProblem,
  canListOpenFiles,
  captureConsole,
  isBun,
  onNodeEngine,
  openFiles,
  ROUNDS,
  seeded,
  tempDir,
  until,
} from "../support/mod.ts";
import { startZip } from "../support/zip.ts";

const bytesOf = async (response) => Buffer.from(await (await response).arrayBuffer());

/** The entries of a small zip by its central directory, with their checksums checked. */
function unpack(zip) {
  const files = {};
  for (let at = zip.readUInt32LE(zip.length - 6); at < zip.length - 22;) {
    const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
    const local = zip.readUInt32LE(at + 42);
    const start = local + 30 + zip.readUInt16LE(local + 26) + zip.readUInt16LE(local + 28);
    const content = zip.subarray(start, start + zip.readUInt32LE(at + 24));
    assert.equal(crc32(content), zip.readUInt32LE(at + 16));
    files[zip.toString("utf8", at + 46, nameEnd)] = content;
    at = nameEnd + zip.readUInt16LE(at + 30);
  }
  return files;
}

function mixed(t) {
  const random = seeded(1);
  const sizes = { a: 300_000, b: 0, c: 131_072, d: 131_073, e: 5, f: 262_144 };
  const files = Object.fromEntries(
    Object.entries(sizes).map(([name, size]) => [name, Buffer.from(random.bytes(size))]),
  );
  const dir = tempDir(t, files);
  const entries = Object.keys(files).map((name) => ({ name, path: join(dir, name) }));
  entries.splice(2, 0, { name: "empty/" }, { name: "日本/é.txt", bytes: "é" });
  return {
    dir,
    entries,
    files: { ...files, "empty/": Buffer.of(), "日本/é.txt": Buffer.from("é") },
  };
}

test("a zip has its files, a name, a length and a tag that follows them", async (t) => {
  const { dir, entries, files } = mixed(t);
  const server = await startZip(t, entries, { name: "Año.zip" });
  const response = await server.fetch("/");
  const zip = await bytesOf(response);
  assert.deepEqual(unpack(zip), files);
  assert.equal(response.headers.get("content-type"), "application/zip");
  assert.match(response.headers.get("content-disposition"), /^attachment;.*A%C3%B1o\.zip$/);
  const head = await server.fetch("/", { method: "HEAD" });
  for (const { headers } of isBun && !onNodeEngine ? [head] : [head, response]) {
    assert.equal(headers.get("content-length"), String(zip.length));
  }
  assert.deepEqual(await bytesOf(server.fetch("/", { method: "POST" })), zip);

  const etag = response.headers.get("etag");
  assert.equal((await server.fetch("/", { headers: { "if-none-match": etag } })).status, 304);
  appendFileSync(join(dir, "e"), "!");
  await assertProblem(server.fetch("/", { headers: { "if-match": etag } }), 412);
  const again = await server.fetch("/", { headers: { "range": "bytes=9-", "if-range": etag } });
  assert.equal(again.status, 200);
  assert.equal(unpack(await bytesOf(again)).e.length, 6);
});

test("any range is that part of the whole zip", async (t) => {
  const server = await startZip(t, mixed(t).entries);
  const zip = await bytesOf(server.fetch("/"));
  const records = [...zip.toString("latin1").matchAll(/PK(\x03\x04|\x07\x08|\x01\x02|\x05\x06)/g)];
  const random = seeded(2);
  const point = () =>
    Math.min(Math.max(random.pick(records).index + random.int(60) - 10, 0), zip.length - 1);
  for (let round = 0; round < 120 * ROUNDS; round++) {
    const [start, end] = [point(), round % 3 ? point() : zip.length - 1].sort((a, b) => a - b);
    const response = await server.fetch("/", { headers: { range: `bytes=${start}-${end}` } });
    assert.equal(response.headers.get("content-range"), `bytes ${start}-${end}/${zip.length}`);
    assert.ok((await bytesOf(response)).equals(zip.subarray(start, end + 1)), `${start}-${end}`);
  }
  await assertProblem(server.fetch("/", { headers: { range: `bytes=${zip.length}-` } }), 416);
});

test("a file that changes cuts the download, and a client that leaves closes it", async (t) => {
  const logged = captureConsole(t);
  const dir = tempDir(t);
  const [first, second, other] = ["first", "second", "other"].map((name) => join(dir, name));
  const server = await startZip(t, [{ name: "1", path: first }, { name: "2", path: second }]);
  const begin = async () => {
    for (const path of [first, second, other]) writeFileSync(path, "old");
    truncateSync(first, 96 * 1024 * 1024);
    const reader = (await server.fetch("/")).body.getReader();
    await reader.read();
    return reader;
  };
  const changes = [
    () => writeFileSync(first, "new", { flag: "r+" }),
    () => truncateSync(first, 10),
    () => appendFileSync(second, "more"),
    () => renameSync(other, second),
    () => rmSync(second),
  ];
  for (const change of changes) {
    const reader = await begin();
    change();
    await assert.rejects(async () => {
      while (!(await reader.read()).done);
    }, String(change));
  }
  assert.equal(logged.filter(([text]) => /rest of a zip/.test(text)).length, changes.length);
  await (await begin()).cancel();
  if (canListOpenFiles) await until(() => openFiles(dir).length === 0);
});

test("a file that is not to be had is an error before the first byte", async (t) => {
  const dir = tempDir(t, { "locked": "x", "sub/a": "x" });
  interceptDisk(t, join(dir, "locked"), (call) => {
    if (call.name === "open") throw systemError("EACCES", call);
  });
  for (const [name, status] of [["gone", 404], ["sub", 404], ["locked", 403]]) {
    const server = await startZip(t, [{ name, path: join(dir, name) }]);
    await assertProblem(server.fetch("/"), status, new RegExp(`^Cannot put "${name}" in the zip`));
  }
});

test("no name leads out of the folder that a zip is unpacked in", async () => {
  const zipOf = (entries, options) =>
    ask(new Router().get("/", (ctx) => serveZip(ctx, entries, options)).onError(String));
  const named = (...names) => names.map((name) => ({ name, bytes: "x" }));
  const zip = await bytesOf(zipOf(named("/etc/a", "./b//c", "C:/d", "/c:e", "f..g")));
  assert.deepEqual(Object.keys(unpack(zip)), ["etc/a", "b/c", "C_/d", "c_e", "f..g"]);
  assert.deepEqual(unpack(await bytesOf(zipOf([]))), {});
  const wrong = [
    ...["../a", "a/../../b", "a/.. /b", "..\\a", "a\0", "", ".", "é".repeat(40_000), 7]
      .map((name) => [named(name)]),
    [named("a", "./a")],
    [named("a/b", "a")],
    [[{ name: "a" }]],
    [[{ name: "a/", path: "." }]],
    [[{ name: "a", path: "a", bytes: "a" }]],
    [[{ name: "a", bytes: 5 }]],
    [[{ name: "a", bytes: "", modifiedMs: new Date() }]],
    [[{ name: "a", content: "" }]],
    ["folder"],
    [undefined],
    [[], { name: true }],
    [[], { fileName: "a" }],
  ];
  for (const args of wrong) assert.match(await (await zipOf(...args)).text(), /^TypeError: Cannot/);
});
