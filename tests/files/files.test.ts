import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import {
  closeSync,
  ftruncateSync,
  openSync,
  renameSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { contentType, Router, serveDir, serveFile } from "../../mod.ts";
import { interceptDisk } from "../support/disk.ts";
import {
  assertProblem,
  canListOpenFiles,
  captureConsole,
  connectRaw,
  isBun,
  onNodeEngine,
  openFiles,
  rawRequest,
  seeded,
  start,
  startProgram,
  tempDir,
  until,
} from "../support/mod.ts";
import { untilCached } from "./cached.ts";

const SMALL = Buffer.from(seeded(1).bytes(800));
const LARGE = Buffer.from(seeded(2).bytes(300_000));

/** Small files come from memory and large ones from disk, so most tests ask for one of each. */
async function startFiles(t, ...middleware) {
  const dir = tempDir(t, { "small.bin": SMALL, "large.bin": LARGE });
  const server = await start(t, new Router().get("/*", ...middleware, serveDir(dir)));
  const ask = (path) => (headers, method = "GET") =>
    rawRequest(server, `${method} ${path}`, headers);
  return { dir, server, each: [[ask("/small.bin"), SMALL], [ask("/large.bin"), LARGE]] };
}

test("a whole file and its HEAD have a length, a strong tag and a date", async (t) => {
  const { dir, each } = await startFiles(t);
  for (const [ask, content] of each) {
    const [get, head] = [await ask(), await ask({ range: "bytes=0-1" }, "HEAD")];
    assert.deepEqual(get.body, content);
    assert.deepEqual([head.status, head.body.length], [200, 0]);
    for (const { headers } of [get, head]) {
      assert.equal(headers.get("content-length"), String(content.length));
      assert.equal(headers.get("etag"), get.headers.get("etag").match(/^"[\w-]+"$/)[0]);
      assert.equal(headers.get("accept-ranges"), "bytes");
      assert.equal(headers.get("cache-control"), "no-cache");
      assert.ok(Math.abs(Date.parse(headers.get("last-modified")) - statSync(dir).mtimeMs) < 5000);
      assert.doesNotMatch(headers.get("content-disposition") ?? "", /filename/);
    }
  }
});

test("a single range gives exactly its bytes and length, through middleware too", async (t) => {
  const { each } = await startFiles(t, async (ctx, next) => {
    ctx.cookies.set("a", "1");
    (await next()).headers.set("x-seen", "1");
  });
  for (const [ask, content] of each) {
    const size = content.length;
    for (
      const [range, start, end] of [
        ["0-1", 0, 1],
        ["20-29", 20, 29],
        ["-50", size - 50, size - 1],
        ["700-9999999", 700, size - 1],
        ["0-", 0, size - 1],
        [`-${"9".repeat(30)}`, 0, size - 1],
        [`${size}-, 5-5`, 5, 5],
        ["0-9,5-19", 0, 19],
      ]
    ) {
      const { status, headers, body } = await ask({ range: `bytes=${range}` });
      assert.deepEqual(
        [
          status,
          headers.get("content-range"),
          headers.get("content-length"),
          headers.get("x-seen"),
        ],
        [206, `bytes ${start}-${end}/${size}`, String(end + 1 - start), "1"],
      );
      assert.deepEqual(body, content.subarray(start, end + 1));
    }
    assert.equal((await ask()).headers.get("content-length"), String(size));
  }
});

test("an unsatisfiable range is 416, a malformed one 400, and another unit is ignored", async (t) => {
  for (const [ask, content] of (await startFiles(t)).each) {
    for (
      const range of [
        `${content.length}-`,
        "-0",
        Array.from({ length: 101 }, (_, i) => `${i}-${i}`).join(),
      ]
    ) {
      const response = await ask({ range: `bytes=${range}` });
      assert.equal(response.headers.get("content-range"), `bytes */${content.length}`);
      await assertProblem(response, 416);
    }
    for (const range of ["", "-", "a-b", "5-2", "1-2-3", "0-1,x", "1.5-2"]) {
      await assertProblem(ask({ range: `bytes=${range}` }), 400, /range/);
    }
    assert.deepEqual((await ask({ range: "items=0-1" })).body, content);
  }
});

test("several ranges come as multipart/byteranges, in the order asked", async (t) => {
  for (const [ask, content] of (await startFiles(t)).each) {
    const { status, headers, body } = await ask({ range: "bytes=100-, 0-9" });
    const boundary = /^multipart\/byteranges; boundary=(.+)$/.exec(headers.get("content-type"))[1];
    const part = (start, end) =>
      `--${boundary}\r\nContent-Type: application/octet-stream\r\nContent-Range: bytes ${start}-${end}/${content.length}\r\n\r\n` +
      `${content.toString("latin1", start, end + 1)}\r\n`;
    assert.equal(status, 206);
    assert.ok(
      body.toString("latin1") ===
        `${part(100, content.length - 1)}${part(0, 9)}--${boundary}--\r\n`,
    );
  }
});

test("If-Range allows a range for the same tag or date alone", async (t) => {
  for (const [ask, content] of (await startFiles(t)).each) {
    const { headers } = await ask();
    const [etag, date] = [headers.get("etag"), headers.get("last-modified")];
    for (const same of [etag, date]) {
      assert.equal((await ask({ "range": "bytes=0-1", "if-range": same })).status, 206);
    }
    for (const other of [`W/${etag}`, '"old"', "Thu, 01 Jan 2099 00:00:00 GMT", "junk"]) {
      const response = await ask({ "range": "bytes=0-1", "if-range": other });
      assert.deepEqual([response.status, response.headers.get("content-length")], [
        200,
        String(content.length),
      ]);
      assert.deepEqual(response.body, content);
    }
  }
});

test("conditions follow RFC 9110, in its order", async (t) => {
  for (const [ask] of (await startFiles(t)).each) {
    const { headers } = await ask();
    const [etag, date, past] = [
      headers.get("etag"),
      headers.get("last-modified"),
      "Sun, 06 Nov 1994 08:49:37 GMT",
    ];
    for (
      const [conditions, status] of [
        [{ "if-none-match": etag }, 304],
        [{ "if-none-match": `"a,b", W/${etag}` }, 304],
        [{ "if-none-match": "*", "range": "bytes=0-1" }, 304],
        [{ "if-none-match": '"old"', "if-modified-since": date }, 200],
        [{ "if-modified-since": date }, 304],
        [{ "if-modified-since": "Thu Jan  1 00:00:00 2099" }, 304],
        [{ "if-modified-since": past }, 200],
        [{ "if-modified-since": "2099" }, 200],
        [{ "if-match": `"old", ${etag}`, "if-unmodified-since": past }, 200],
        [{ "if-match": "*" }, 200],
        [{ "if-match": `W/${etag}`, "if-none-match": etag }, 412],
        [{ "if-unmodified-since": "Sunday, 06-Nov-94 08:49:37 GMT" }, 412],
        [{ "if-unmodified-since": date }, 200],
      ]
    ) {
      const response = await ask(conditions);
      assert.equal(response.status, status, JSON.stringify(conditions));
      if (status === 304) {
        assert.deepEqual(
          ["etag", "cache-control", "content-length"].map((name) => response.headers.get(name)),
          [etag, "no-cache", null],
        );
      }
    }
  }
});

test("middleware that reads or clones a large file's body gets every byte", async (t) => {
  const copies = [];
  const { each: [, [ask]] } = await startFiles(t, async (ctx, next) => {
    const response = await next();
    if (ctx.header("x-read")) return await response.bytes();
    copies.push(response.clone().bytes());
  });
  for (const body of [(await ask({ "x-read": "1" })).body, (await ask()).body, await copies[0]]) {
    assert.ok(LARGE.equals(body));
  }
});

test("an empty file is served, and has no range", async (t) => {
  const server = await start(t, new Router().get("/*", serveDir(tempDir(t, { "empty.txt": "" }))));
  for (const headers of [{}, { range: "bytes=-5" }]) {
    const response = await rawRequest(server, "GET /empty.txt", headers);
    assert.deepEqual([response.status, response.headers.get("content-length")], [200, "0"]);
  }
  await assertProblem(rawRequest(server, "GET /empty.txt", { range: "bytes=0-" }), 416);
});

test("a saved file is new on the very next request, at the same size and date too", async (t) => {
  const { dir, server } = await startFiles(t);
  const calls = interceptDisk(t, dir);
  for (const [name, size] of [["small.bin", SMALL.length], ["large.bin", LARGE.length]]) {
    await untilCached(server, `/${name}`, calls);
    let etag = (await rawRequest(server, `GET /${name}`)).headers.get("etag");
    for (let round = 0; round < 20; round++) {
      writeFileSync(join(dir, name), Buffer.alloc(size, round));
      if (round % 2 === 0) utimesSync(join(dir, name), 1e9, 1e9);
      const response = await rawRequest(server, `GET /${name}`, { "if-none-match": etag });
      assert.deepEqual([response.status, response.body[0]], [200, round]);
      etag = response.headers.get("etag");
    }
  }
});

test("types are those that browsers and players insist on", () => {
  assert.deepEqual(
    [
      ".txt",
      "a.WASM",
      "mjs",
      "a/b.webmanifest",
      ".m3u8",
      "0.ts",
      ".mp4",
      "a.b/README",
      ".constructor",
    ].map((name) => contentType(name)),
    [
      "text/plain; charset=utf-8",
      "application/wasm",
      "text/javascript; charset=utf-8",
      "application/manifest+json",
      "application/vnd.apple.mpegurl",
      "video/mp2t",
      "video/mp4",
      "application/octet-stream",
      "application/octet-stream",
    ],
  );
});

test("serveFile takes a type, a cache rule and any download name", async (t) => {
  const path = join(tempDir(t, { ".a.txt": "hi" }), ".a.txt");
  const server = await start(
    t,
    new Router()
      .get("/named", (ctx) => serveFile(ctx, path, { download: ctx.query("as") ?? true }))
      .post(
        "/made",
        (ctx) =>
          serveFile(ctx, pathToFileURL(path), { contentType: "text/csv", cacheControl: "private" }),
      ),
  );
  const disposition = async (name) =>
    (await server.fetch(`/named${name ? `?as=${encodeURIComponent(name)}` : ""}`)).headers.get(
      "content-disposition",
    );
  assert.equal(await disposition(), 'attachment; filename=".a.txt"');
  assert.equal(
    await disposition("año 表.pdf"),
    `attachment; filename="ano _.pdf"; filename*=UTF-8''a%C3%B1o%20%E8%A1%A8.pdf`,
  );
  assert.equal(
    await disposition(`a"\r\n/b's 5%`),
    `attachment; filename="a____b's 5_"; filename*=UTF-8''a%22___b%27s%205%25`,
  );
  const made = await server.fetch("/made", { method: "POST", headers: { range: "bytes=0-0" } });
  assert.deepEqual([
    made.headers.get("content-type"),
    made.headers.get("cache-control"),
    await made.text(),
  ], ["text/csv", "private", "hi"]);
});

test("a file that is replaced before it is opened is sent whole or is cut", async (t) => {
  captureConsole(t);
  for (const next of [Buffer.alloc(LARGE.length * 2, 1), Buffer.alloc(LARGE.length / 2, 2)]) {
    const { dir, server } = await startFiles(t, async (_ctx, answer) => {
      await answer();
      writeFileSync(join(dir, "next.bin"), next);
      renameSync(join(dir, "next.bin"), join(dir, "large.bin"));
    });
    const outcome = await rawRequest(server, "GET /large.bin").then(
      ({ body }) => body.equals(next) ? "whole" : `${body.length} bytes`,
      () => "cut",
    );
    assert.equal(outcome, isBun && !onNodeEngine ? "whole" : "cut");
  }
});

test("an error page is sent whole, under its status", async (t) => {
  const dir = tempDir(t, { small: SMALL, large: LARGE });
  const server = await start(
    t,
    new Router().notFound((ctx) => serveFile(ctx, ctx.path, { root: dir, status: 404 })),
  );
  for (const [name, content] of [["small", SMALL], ["large", LARGE]]) {
    const { status, body } = await rawRequest(server, `GET /${name}`, {
      "range": "bytes=0-1",
      "if-none-match": "*",
    });
    assert.deepEqual([status, body.equals(content)], [404, true]);
  }
});

test("a user's path cannot leave the root", async (t) => {
  const dir = tempDir(t, {
    "root/a/ok.txt": "ok",
    "root/.env": "no",
    "secret.txt": "no",
    "root-2/x.txt": "no",
  });
  const root = join(dir, "root");
  symlinkSync(join(dir, "root-2"), join(root, "out"), "junction");
  symlinkSync(join(root, "a"), join(root, "in"), "junction");
  const server = await start(
    t,
    new Router().get("/one", (ctx) => serveFile(ctx, ctx.query("p"), { root })).get(
      "/dir/*",
      serveDir(root),
    ),
  );
  for (const path of ["a/ok.txt", "/a/../a\\ok.txt", "in/ok.txt"]) {
    assert.equal(await (await server.fetch(`/one?p=${encodeURIComponent(path)}`)).text(), "ok");
  }
  for (
    const path of [
      "../secret.txt",
      "..\\secret.txt",
      "../root-2/x.txt",
      join(dir, "secret.txt"),
      "out/x.txt",
      ".env",
      "a",
      "",
      "a/ok.txt/x",
      "a/ok.txt\0",
      "x".repeat(5000),
      "é".repeat(1025),
    ]
  ) {
    const problem = await assertProblem(server.fetch(`/one?p=${encodeURIComponent(path)}`), 404);
    assert.equal(problem.detail, "Cannot find the file");
    await assertProblem(rawRequest(server, `GET /dir/${encodeURIComponent(path)}`), 404);
    await assertProblem(rawRequest(server, `GET /dir/${encodeURI(path)}`), 404);
  }
  await assertProblem(server.fetch("/one"), 404);
});

test(
  "HEAD, 304 and abandoned downloads leave no file open",
  { skip: !canListOpenFiles },
  async (t) => {
    const dir = tempDir(t, { "big.bin": Buffer.alloc(48 << 20) });
    const server = await start(t, new Router().get("/*", serveDir(dir)));
    let seenOpen = false;
    for (let i = 0; i < 50; i++) {
      const { headers } = await rawRequest(server, "HEAD /big.bin");
      assert.equal(
        (await rawRequest(server, "GET /big.bin", { "if-none-match": headers.get("etag") })).status,
        304,
      );
      const client = await connectRaw(server);
      client.socket.once("data", () => {
        seenOpen ||= openFiles(dir).length > 0;
        client.destroy();
      });
      client.write(
        `GET /big.bin HTTP/1.1\r\nHost: localhost\r\n${
          i % 2 ? "Range: bytes=0-30000000,40000000-\r\n" : ""
        }\r\n`,
      );
      await client.closed;
    }
    assert.ok(seenOpen);
    await until(() => openFiles(dir).length === 0);
  },
);

test("a 5 GiB file is served from any offset, and streamed in bounded memory", {
  skip: process.platform === "win32",
}, async (t) => {
  const dir = tempDir(t);
  const size = 5 * 2 ** 30;
  const offsets = [0, 2 ** 31 - 2, 2 ** 32 - 2, size - 5];
  const fd = openSync(join(dir, "huge.bin"), "w");
  ftruncateSync(fd, size);
  for (const [index, offset] of offsets.entries()) {
    writeSync(fd, Buffer.from(`mark${index}`), 0, 5, offset);
  }
  closeSync(fd);

  const server = await startProgram(t, new URL("../fixtures/file_host.ts", import.meta.url), [dir]);
  for (const [index, offset] of offsets.entries()) {
    const response = await rawRequest(server, "GET /huge.bin", {
      range: `bytes=${offset}-${offset + 4}`,
    });
    assert.deepEqual([response.text(), response.headers.get("content-range")], [
      `mark${index}`,
      `bytes ${offset}-${offset + 4}/${size}`,
    ]);
  }
  const peak = async () => (await fetch(`${server.url}/peak`)).json();
  const before = await peak();
  const response = await fetch(`${server.url}/huge.bin`);
  assert.equal(response.headers.get("content-length"), String(size));
  let received = 0;
  for await (const chunk of response.body) received += chunk.length;
  assert.equal(received, size);
  const growth = await peak() - before;
  assert.ok(growth < 64 << 20, `memory grew by ${growth >> 20} MiB`);
});
