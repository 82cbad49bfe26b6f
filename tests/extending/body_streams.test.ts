import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { connect } from "node:net";
import { test } from "node:test";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { bodyLimit, Router } from "@porch/porch";
import { ask, assertProblem, seeded, start } from "../support/mod.ts";

const textOf = (stream) => new Response(stream).text();
const MULTIPART = { "content-type": "multipart/form-data; boundary=edge" };
const head = (name, more = "") =>
  `--edge\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n`;
const FORM = `${head("note")}hi\r\n${head("skipped", '; filename="a"')}${"x".repeat(99)}\r\n` +
  `${head("file", '; filename="größe.txt"\r\nContent-Type: text/plain')}a\r\n--ed\r\n--edge--\r\n`;

/** A POST whose body comes in pieces of `size` bytes, with no length. */
function inPieces(content, size, headers) {
  const bytes = Buffer.from(content);
  let at = 0;
  const pull = (out) =>
    at < bytes.length ? out.enqueue(new Uint8Array(bytes.subarray(at, at += size))) : out.close();
  return { method: "POST", body: new ReadableStream({ pull }), duplex: "half", headers };
}

test("readStream undoes each coding however the body is cut up, and refuses half of one", async (t) => {
  const app = new Router().post("/", (ctx) => textOf(ctx.readStream()));
  const server = await start(t, app);
  const text = Buffer.from(seeded(1).bytes(300)).toString("hex").repeat(400);
  for (
    const [coding, bytes] of [
      ["gzip", gzipSync(text)],
      ["br", brotliCompressSync(text)],
      ["deflate", deflateSync(text)],
      ["deflate", deflateRawSync(text)],
      ["gzip, br", brotliCompressSync(gzipSync(text))],
    ]
  ) {
    const headers = { "content-encoding": coding };
    assert.equal(await (await ask(app, "/", inPieces(bytes, 1, headers))).text(), text, coding);
    assert.equal(await (await server.fetch("/", inPieces(bytes, 99, headers))).text(), text);
    await assertProblem(server.fetch("/", inPieces(bytes.subarray(0, -9), 99, headers)), 400);
  }
  assert.equal(await (await server.fetch("/", { method: "POST" })).text(), "");
});

test("readStream holds a body to its limit, as sent and once decompressed", async (t) => {
  const app = new Router().use(bodyLimit(100))
    .post("/", (ctx) => textOf(ctx.readStream()))
    .post("/more", (ctx) => textOf(ctx.readStream({ maxBytes: 101 })))
    .post("/again", async (ctx) => await ctx.readText() + await textOf(ctx.readStream()))
    .post(
      "/wrapped",
      (ctx) => textOf(ctx.readStream()).catch(() => Promise.reject(new Error("x"))),
    );
  const server = await start(t, app);
  const body = "a".repeat(101);
  await assertProblem(server.fetch("/", { method: "POST", body }), 413);
  await assertProblem(server.fetch("/", inPieces(body, 60)), 413);
  await assertProblem(server.fetch("/wrapped", inPieces(body, 60)), 413);
  const zipped = { method: "POST", body: gzipSync(body), headers: { "content-encoding": "gzip" } };
  await assertProblem(server.fetch("/", zipped), 413);
  assert.equal(await (await server.fetch("/more", zipped)).text(), body);
  assert.equal(await (await server.fetch("/again", inPieces("ab", 1))).text(), "abab");
});

test("a stream fails when its sender stalls or breaks off", async (t) => {
  let outcome;
  const note = (read) => async (ctx) => {
    const { started, ended } = outcome;
    started.resolve();
    ended.resolve(await read(ctx).then(() => "whole", (error) => error.status));
  };
  const readPart = async (ctx) => await textOf((await ctx.readParts().next()).value.body);
  const app = new Router().use("/quick", bodyLimit(999, { stallMs: 50 }))
    .post("/:speed/stream", note((ctx) => textOf(ctx.readStream())))
    .post("/:speed/part", note(readPart));
  const server = await start(t, app);
  for (const kind of ["stream", "part"]) {
    for (const [speed, status] of [["quick", 408], ["patient", 400]]) {
      outcome = { started: Promise.withResolvers(), ended: Promise.withResolvers() };
      const socket = connect(server.port, "127.0.0.1").on("error", () => {});
      socket.write(
        `POST /${speed}/${kind} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 500\r\n` +
          `Content-Type: ${MULTIPART["content-type"]}\r\n\r\n${head("a")}half`,
      );
      await outcome.started.promise;
      if (speed === "patient") socket.destroy();
      assert.equal(await outcome.ended.promise, status, `${speed} ${kind}`);
      socket.destroy();
    }
  }
});

test("readParts gives each part in order, and skips one that is not read", async (t) => {
  const app = new Router().post("/", async (ctx) => {
    const seen = [];
    for await (const { body, ...part } of ctx.readParts()) {
      seen.push(part.name === "skipped" ? part : { ...part, text: await textOf(body) });
    }
    return seen;
  });
  const server = await start(t, app);
  const expected = [
    { name: "note", text: "hi" },
    { name: "skipped", fileName: "a" },
    { name: "file", fileName: "größe.txt", type: "text/plain", text: "a\r\n--ed" },
  ];
  for (const size of [1, 2, 7, 1000]) {
    assert.deepEqual(await (await ask(app, "/", inPieces(FORM, size, MULTIPART))).json(), expected);
  }
  const zipped = inPieces(gzipSync(FORM), 9, { ...MULTIPART, "content-encoding": "gzip" });
  assert.deepEqual(await (await server.fetch("/", zipped)).json(), expected);
  await assertProblem(server.fetch("/", inPieces(FORM.slice(0, -12), 50, MULTIPART)), 400);
  await assertProblem(server.fetch("/", { method: "POST", body: "a=1" }), 415, /multipart/);
});

test("half a part never passes for the whole, and a part may be the response", async () => {
  const app = new Router()
    .post("/late", async (ctx) => {
      const [first] = await Array.fromAsync(ctx.readParts());
      return await textOf(first.body).catch((error) => error.message);
    })
    .post("/swallowed", async (ctx) => {
      for await (const { body } of ctx.readParts()) await textOf(body).catch(() => {});
    })
    .post("/echo", async (ctx) => {
      for await (const { name, body } of ctx.readParts()) {
        if (name === "file") return body;
        await body.cancel();
      }
    });
  const send = (path, form = FORM) => ask(app, path, inPieces(form, 5, MULTIPART));
  assert.match(await (await send("/late")).text(), /read it before taking the next/);
  await assertProblem(send("/swallowed", FORM.slice(0, -12)), 400);
  assert.equal(await (await send("/echo")).text(), "a\r\n--ed");
});
