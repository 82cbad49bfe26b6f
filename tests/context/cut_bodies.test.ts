// A body that breaks off is never taken for the whole, whichever way it breaks and whoever reads it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { connect as connectTls } from "node:tls";
import { gzipSync } from "node:zlib";
import { bodyLimit, resumableUploads, Router, saveFormFiles, saveUpload } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { makeCertificate } from "../support/certificate.ts";
import { frames } from "../support/http2.ts";
import {
  captureConsole,
  connectRaw,
  isDeno,
  onNodeEngine,
  ROUNDS,
  seeded,
  start,
  tempDir,
  until,
} from "../support/mod.ts";
import { FORM_TYPE, multipart } from "../support/uploads.ts";

const OLD = "the old file";
const TUS = { "tus-resumable": "1.0.0" };

/** An app with one route for each reader. `seen` gets what each reader took, as text. */
function readers(dir, stallMs) {
  const seen = { started: false, answered: false, taken: [] };
  const take = (text) => void seen.taken.push(text);
  const saved = () => take(readFileSync(join(dir, "file"), "utf8"));
  const app = new Router()
    .use(async (_ctx, next) => {
      seen.started = true;
      await next();
      seen.answered = true;
    })
    .mount("/mounted", async (request) => (take(await request.text()), new Response()))
    .post("/request", async (ctx) => take(await ctx.request.text()))
    .use("/ours", bodyLimit(Infinity, { stallMs }))
    .post("/ours/text", async (ctx) => take(await ctx.readText()))
    .post("/ours/gzip", async (ctx) => take(await ctx.readText()))
    .post("/ours/bytes", async (ctx) => take(Buffer.from(await ctx.readBytes()).toString()))
    .post("/ours/json", async (ctx) => (await ctx.readJson(), take(await ctx.readText())))
    .post("/ours/form", async (ctx) => take((await ctx.readForm()).get("a")))
    .post("/ours/raw", (ctx) => saveUpload(ctx, join(dir, "file"), { overwrite: true }).then(saved))
    .post("/ours/files", (ctx) => saveFormFiles(ctx, dir, { overwrite: true }).then(saved))
    .mount(
      "/ours/tus",
      resumableUploads({
        dir: join(dir, "tus"),
        onComplete: ({ path }) => take(readFileSync(path, "utf8")),
      }),
    );
  return { app, seen };
}

/** The headers and body that carry a text of digits to each reader. Any part of it is valid JSON. */
const REQUESTS = {
  "/mounted": (text) => [{}, text],
  "/request": (text) => [{}, text],
  "/ours/text": (text) => [{}, text],
  "/ours/gzip": (text) => [{ "content-encoding": "gzip" }, gzipSync(text)],
  "/ours/bytes": (text) => [{}, text],
  "/ours/json": (text) => [{}, text],
  "/ours/form": (text) => [{ "content-type": "application/x-www-form-urlencoded" }, `a=${text}`],
  "/ours/raw": (text) => [{}, text],
  "/ours/files": (text) => [
    { "content-type": FORM_TYPE },
    multipart(['name="a"; filename="file"', text]),
  ],
  "/ours/tus": (text) => [
    {
      ...TUS,
      "upload-length": text.length,
      "content-type": "application/offset+octet-stream",
    },
    text,
  ],
};

/** The bytes on the wire for the first `count` bytes of a body, and for its end if that is all. */
function encode(http2, path, headers, body, sized, count) {
  const part = body.subarray(0, count);
  const whole = count === body.length;
  if (sized) headers = { ...headers, "content-length": body.length };
  if (http2) {
    const head = frames.head({ ":method": "POST", ":path": path }, headers);
    return Buffer.concat([head, frames.data(part, whole)]);
  }
  const lines = Object.entries(sized ? headers : { ...headers, "transfer-encoding": "chunked" })
    .map(([name, value]) => `${name}: ${value}\r\n`).join("");
  const head = `POST ${path} HTTP/1.1\r\nHost: localhost\r\n${lines}\r\n`;
  const pieces = sized ? [head, part] : [
    head,
    `${body.length.toString(16)}\r\n`,
    part,
    whole ? "\r\n0\r\n\r\n" : "",
  ];
  return Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
}

const MEANS = {
  "a whole body": {},
  "a reset": { cut: ({ socket }) => socket.resetAndDestroy() },
  "a close": { cut: ({ socket }) => socket.end() },
  "a stall": { cut() {}, stallMs: 40 },
  "a whole body, over HTTP/2": { http2: true },
  "an HTTP/2 cancel": {
    http2: true,
    cut: (client) => client.write(frames.cancel()),
  },
  "an HTTP/2 cancel in the same packet": {
    http2: true,
    cut() {},
    tail: frames.cancel(),
  },
  "a close, over HTTP/2": { http2: true, cut: ({ socket }) => socket.end() },
  "a stall, over HTTP/2": { http2: true, cut() {}, stallMs: 40 },
};

/** Only Deno's own server speaks HTTP/2, and it answers the preface with a SETTINGS frame. */
async function speaksHttp2(server) {
  const client = await connectRaw(server);
  client.write(frames.head({ ":method": "GET", ":path": "/" }));
  await until(() => client.received.length > 3 || client.socket.destroyed);
  client.destroy();
  return client.received[3] === 4;
}

for (
  const [index, [name, { cut, http2, stallMs = 0, tail }]] of Object.entries(MEANS).entries()
) {
  test(`every reader takes ${cut ? `nothing of a body cut by ${name}` : name}`, async (t) => {
    if (http2 && !await speaksHttp2(await start(t, new Router()))) {
      return t.skip("no HTTP/2 here");
    }
    captureConsole(t); // An app that reads the Request itself gets the runtime's own error.
    const random = seeded(index + 1);
    const dir = tempDir(t);
    const { app, seen } = readers(dir, stallMs);
    const server = await start(t, app);
    // A stall limit covers our readers only.
    const paths = Object.keys(REQUESTS).filter((path) => !stallMs || path.startsWith("/ours"));
    for (let round = 0; round < 2 * ROUNDS; round++) {
      for (const path of paths) {
        const length = 2 +
          random.int(random.pick([50, http2 ? 60_000 : 200_000]));
        const text = Array.from({ length }, () => 1 + random.int(9)).join("");
        const [headers, content] = REQUESTS[path](text);
        // A few clients send Host over HTTP/2 as well. Without TLS, the plain Request then hides a cut.
        if (http2 && path !== "/request" && random.int(3) === 0) {
          headers.host = "localhost";
        }
        const body = Buffer.from(content);
        const count = cut ? random.int(body.length) : body.length;
        const sized = round % 2 === 0;
        const label = JSON.stringify({
          path,
          sized,
          count,
          of: body.length,
          host: headers.host,
        });
        writeFileSync(join(dir, "file"), OLD);
        Object.assign(seen, { started: false, answered: false, taken: [] });

        const client = await connectRaw(server);
        client.socket.on("error", () => {});
        const bytes = encode(http2, path, headers, body, sized, count);
        client.write(tail ? Buffer.concat([bytes, tail]) : bytes);
        await until(() => seen.started);
        cut?.(client);
        await until(() => seen.answered);
        client.destroy();

        assert.deepEqual(seen.taken, cut ? [] : [text], label);
        if (!cut) continue;
        assert.equal(readFileSync(join(dir, "file"), "utf8"), OLD, label);
        await until(() => readdirSync(dir).every((name) => name === "file" || name === "tus"));
      }
    }
  });
}

test("over TLS, the plain Request shows an HTTP/2 cancel from a client that sends Host", async (t) => {
  if (!await speaksHttp2(await start(t, new Router()))) {
    return t.skip("no HTTP/2 here");
  }
  captureConsole(t);
  const { app, seen } = readers(tempDir(t), 0);
  const { port } = await start(t, app, { tls: makeCertificate() });
  const client = connectTls({
    port,
    host: "127.0.0.1",
    ALPNProtocols: ["h2"],
    rejectUnauthorized: false,
  });
  t.after(() => client.destroy());
  client.on("error", () => {}).resume();
  client.write(encode(true, "/request", { host: "localhost" }, Buffer.from("1234"), true, 2));
  await until(() => seen.started);
  client.write(frames.cancel());
  await until(() => seen.answered);
  assert.deepEqual(seen.taken, []);
});

test("an upload that Chromium cancels over TLS leaves the old file", async (t) => {
  const dir = tempDir(t, { file: OLD });
  const outcomes = [];
  let progress;
  // Deno's node:tls may miss the end of a connection, and then the stall limit ends the upload.
  const mayStall = isDeno && onNodeEngine;
  const stallMs = mayStall ? 3000 : undefined;
  const app = new Router().get("/", (ctx) => ctx.html("<title>Upload</title>"))
    .put("/", (ctx) => {
      // Holds the upload up, so that it is still on its way when the page cancels it.
      const onProgress = () => progress ??= page.evaluate(() => globalThis.aborter.abort());
      return saveUpload(ctx, join(dir, "file"), {
        overwrite: true,
        onProgress,
        stallMs,
      })
        .then(() => outcomes.push("saved"), (error) => outcomes.push(error.status));
    });
  const server = await start(t, app, { tls: makeCertificate() });
  const page = await openPage(t, server.url, { ignoreHTTPSErrors: true });
  const result = await page.evaluate(() => {
    const { signal } = globalThis.aborter = new AbortController();
    const body = new Blob([new Uint8Array(96 * 2 ** 20)]);
    return fetch("/", { method: "PUT", body, signal }).then(() => "sent", (error) => error.name);
  });
  assert.equal(result, "AbortError");
  await until(() => outcomes.length > 0);
  assert.match(String(outcomes), mayStall ? /^40[08]$/ : /^400$/);
  assert.deepEqual(readdirSync(dir), ["file"]);
  assert.equal(readFileSync(join(dir, "file"), "utf8"), OLD);
});
