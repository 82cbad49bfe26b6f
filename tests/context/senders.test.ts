// Bodies as SDKs, webhooks and Windows programs send them.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import process from "node:process";
import { test } from "node:test";
import {
  brotliCompressSync,
  constants,
  createBrotliCompress,
  deflateRawSync,
  deflateSync,
  gzipSync,
} from "node:zlib";
import { bodyLimit, Router, saveUpload } from "../../mod.ts";
import { assertProblem, raw, rawRequest, seeded, start, tempDir } from "../support/mod.ts";

const FORM = "application/x-www-form-urlencoded";
const VALUE = { name: "Jörg", note: "表".repeat(500) };
const TEXT = JSON.stringify(VALUE);
const CODINGS = [
  ["gzip", gzipSync],
  ["X-GZIP", gzipSync],
  ["deflate", deflateSync],
  ["deflate", deflateRawSync],
  ["br", brotliCompressSync],
  ["gzip, br", (text) => brotliCompressSync(gzipSync(text))],
];

async function startReader(t, ...middleware) {
  const app = new Router()
    .post("/json", ...middleware, (ctx) => ctx.readJson())
    .post("/size", ...middleware, async (ctx) => (await ctx.readBytes()).length)
    .post("/form", ...middleware, async (ctx) => Object.fromEntries(await ctx.readForm()));
  const server = await start(t, app);
  return (path, headers, body) => rawRequest(server, `POST ${path}`, headers, body);
}

const valueOf = async (reply) => JSON.parse((await reply).text());

test("a compressed body gives its value", async (t) => {
  const post = await startReader(t);
  for (const [coding, pack] of CODINGS) {
    const headers = { "content-encoding": coding };
    assert.deepEqual(await valueOf(post("/json", headers, pack(TEXT))), VALUE, coding);
    const form = post("/form", { ...headers, "content-type": FORM }, pack("a=%C3%B6"));
    assert.deepEqual(await valueOf(form), { a: "ö" }, coding);
    assert.equal(await valueOf(post("/size", headers, "")), 0);
  }
});

test("compressed data that is cut short or damaged is a 400", async (t) => {
  const post = await startReader(t);
  const random = seeded(3);
  for (const [coding, pack] of CODINGS) {
    const whole = pack(Buffer.from(random.bytes(3000)).toString("hex"));
    for (
      const length of [1, 1 + random.int(whole.length - 1), whole.length - 1]
    ) {
      const reply = post("/size", { "content-encoding": coding }, whole.subarray(0, length));
      await assertProblem(reply, 400, /not whole, valid/);
    }
  }
  const damaged = gzipSync(TEXT);
  damaged[damaged.length - 6] ^= 1;
  await assertProblem(post("/size", { "content-encoding": "gzip" }, damaged), 400, /gzip/);
  for (const coding of ["zstd", "gzip, gzip, gzip"]) {
    const reply = await post("/size", { "content-encoding": coding }, "x");
    assert.equal(reply.headers.get("accept-encoding"), "gzip, deflate, br");
    await assertProblem(reply, 415, /Send gzip/);
  }
});

test("the limit counts decoded bytes, to the byte", async (t) => {
  const post = await startReader(t, bodyLimit(100_000));
  for (const [coding, pack] of CODINGS) {
    const send = (size) => post("/size", { "content-encoding": coding }, pack(Buffer.alloc(size)));
    assert.equal(await valueOf(send(100_000)), 100_000);
    await assertProblem(send(100_001), 413, /100000 bytes/);
  }
});

test("a small body that inflates to 1 GiB is a 413, in bounded memory", async (t) => {
  const post = await startReader(t);
  const gzip = Buffer.concat(Array(128).fill(gzipSync(Buffer.alloc(8 * 2 ** 20))));
  const encoder = createBrotliCompress({
    params: { [constants.BROTLI_PARAM_QUALITY]: 2 },
  });
  const zeros = Buffer.alloc(16 * 2 ** 20);
  for (let n = 0; n < 64; n++) encoder.write(zeros);
  const br = Buffer.concat(await encoder.end().toArray());

  const before = process.resourceUsage().maxRSS;
  for (
    const [coding, body] of [["gzip", gzip], ["br", br], [
      "gzip, gzip",
      gzipSync(gzip),
    ]]
  ) {
    assert.ok(body.length < 2 * 2 ** 20);
    await assertProblem(post("/size", { "content-encoding": coding }, body), 413);
  }
  assert.ok(process.resourceUsage().maxRSS - before < 400 * 1024);
});

test("a mounted function gets compressed bytes as sent, and an upload refuses them", async (t) => {
  const dir = tempDir(t);
  const app = new Router()
    .use("/read", async (ctx, next) => (await ctx.readJson(), next()))
    .mount("/read", async (request) => new Response(await request.arrayBuffer()))
    .put("/", (ctx) => saveUpload(ctx, `${dir}/a`));
  const server = await start(t, app);
  const [headers, body] = [{ "content-encoding": "gzip" }, gzipSync(TEXT)];
  assert.deepEqual((await rawRequest(server, "POST /read", headers, body)).body, body);
  await assertProblem(rawRequest(server, "PUT /", headers, body), 415, /identity/);
});

test("a sloppy header with one possible meaning is taken", async (t) => {
  const post = await startReader(t);
  const latin = Buffer.from('"Jörg"', "latin1");
  for (
    const [headers, body] of [
      [{ "content-encoding": "UTF-8" }, '"Jörg"'],
      [{ "content-encoding": "none" }, '"Jörg"'],
      [{ "content-encoding": "ISO-8859-1" }, latin],
      [{ "content-encoding": "utf8, gzip" }, gzipSync('"Jörg"')],
      [{ "content-type": "application/json; charset='utf-8'" }, '"Jörg"'],
      [{ "content-type": "application/json; charset='windows-1252'" }, latin],
      [
        { "content-type": "application/json; charset=utf-8, application/json" },
        '"Jörg"',
      ],
      [
        {
          "content-type": "application/json; charset=utf-8",
          "content-encoding": "latin1",
        },
        '"Jörg"',
      ],
    ]
  ) {
    assert.equal((await post("/json", headers, body)).text(), "Jörg", JSON.stringify(headers));
  }
});

test("a form's charset field decides only when its bytes are not UTF-8", async (t) => {
  const post = await startReader(t);
  const send = (body, type = FORM) => post("/form", { "content-type": type }, body);
  for (
    const [body, type] of [
      ["name=J%F6rg&charset=windows-1252"],
      ["_charset_=ISO-8859-1&name=J%F6rg"],
      ["name=J%F6rg&charset=windows-1252", `${FORM}; charset=UTF-8`],
      ["name=J%C3%B6rg&charset=windows-1252"],
      ["name=J%F6rg&charset=koi8-r", `${FORM}; charset=latin1`],
    ]
  ) assert.equal((await valueOf(send(body, type))).name, "Jörg", body);
  assert.equal((await valueOf(send("_charset_=Shift_JIS&name=%95%5C"))).name, "表");
  await assertProblem(send("name=J%F6rg&charset=utf-8"), 400, /not valid UTF-8/);
  await assertProblem(send("name=J%F6rg&charset=utf-16"), 400, /not valid UTF-8/);
  await assertProblem(send("name=J%F6rg&charset=klingon"), 415, /"klingon"/);
});

test("a body that is compressed as a transfer coding is refused, not taken as it is", async (t) => {
  const server = await start(t, new Router().post("/", (ctx) => ctx.readBytes()));
  const body = gzipSync(TEXT);
  const head = "POST / HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: gzip, chunked\r\n\r\n";
  const parts = [
    head,
    `${body.length.toString(16)}\r\n`,
    body,
    "\r\n0\r\n\r\n",
  ];
  const { status } = await raw(server, Buffer.concat(parts.map((part) => Buffer.from(part))));
  assert.ok(status === 400 || status === 501, `${status}`);
});
