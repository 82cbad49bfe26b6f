import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { resumableUploads, Router, saveFormFiles, saveUpload } from "../../mod.ts";
import { assertProblem, start, tempDir } from "../support/mod.ts";
import { CHUNK } from "../support/tus.ts";
import { beginRequest, FORM_TYPE, multipart, tree } from "../support/uploads.ts";

const TEXT = "text ".repeat(100);
const FORM = multipart(["name=f; filename=b", TEXT]);
const REQUESTS = [
  ["PUT", "/raw", {}, TEXT],
  ["POST", "/form", { "content-type": FORM_TYPE }, FORM],
  ["POST", "/tus", { ...CHUNK, "upload-length": TEXT.length }, TEXT],
];

async function site(t) {
  const dir = tempDir(t);
  const app = new Router()
    .put("/raw", (ctx) => saveUpload(ctx, join(dir, "a")))
    .post("/form", (ctx) => saveFormFiles(ctx, dir))
    .mount("/tus", resumableUploads({ dir }));
  return {
    dir,
    server: await start(t, app),
    files: () => tree(dir).filter((name) => name !== ".tus"),
  };
}

test("a compressed upload of any kind is a 415, and nothing is stored", async (t) => {
  const { server, files } = await site(t);
  const codings = { gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync, zstd: String };
  for (const [coding, encode] of Object.entries(codings)) {
    for (const [method, path, own, body] of REQUESTS) {
      const headers = { ...own, "content-encoding": coding };
      const response = await server.fetch(path, { method, headers, body: encode(body) });
      await assertProblem(response, 415, new RegExp(`Content-Encoding "${coding}"`));
    }
  }
  const body = multipart(["name=f; filename=b\r\nContent-Encoding: gzip", gzipSync(TEXT)]);
  const headers = { "content-type": FORM_TYPE };
  await assertProblem(server.fetch("/form", { method: "POST", headers, body }), 415, /part's/);
  assert.deepEqual(files(), []);
});

test("an upload with Transfer-Encoding: gzip is refused, and nothing is stored", async (t) => {
  const { server, files } = await site(t);
  for (const [method, path, own, body] of REQUESTS) {
    const packed = gzipSync(body);
    const chunks = [`${packed.length.toString(16)}\r\n`, packed, "\r\n0\r\n\r\n"];
    const head = { ...own, "transfer-encoding": "gzip, chunked" };
    const start = Buffer.concat(chunks.map((chunk) => Buffer.from(chunk)));
    const client = await beginRequest(server, `${method} ${path}`, head, start);
    assert.ok([400, 501].includes((await client.response()).status));
    client.destroy();
  }
  assert.deepEqual(files(), []);
});

test("a Content-Encoding that names no coding leaves the bytes as they are", async (t) => {
  for (const coding of ["identity", "UTF-8"]) {
    const { dir, server, files } = await site(t);
    for (const [method, path, own, body] of REQUESTS) {
      const headers = { ...own, "content-encoding": coding };
      const response = await server.fetch(path, { method, headers, body });
      assert.ok(response.ok, await response.text());
    }
    const stored = files().filter((name) => !name.startsWith("."));
    assert.deepEqual(stored.map((name) => readFileSync(join(dir, name), "utf8")), [
      TEXT,
      TEXT,
      TEXT,
    ]);
  }
});
