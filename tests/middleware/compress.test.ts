import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { request } from "node:http";
import { test } from "node:test";
import zlib from "node:zlib";
import { chunked, compress, Router, serveDir, WebSocketHub } from "../../mod.ts";
import {
  captureConsole,
  isBun,
  rawRequest,
  ROUNDS,
  seeded,
  sleep,
  start,
  tempDir,
  until,
} from "../support/mod.ts";
import { openSocket } from "../support/sockets.ts";

const TEXT = "The quick brown fox, año 表. ".repeat(200);
const DECODE = { gzip: zlib.gunzipSync, br: zlib.brotliDecompressSync };
const TYPE = { "content-type": "text/plain" };
const bytes = (text) => new TextEncoder().encode(text);
const ask = (server, line, coding = "gzip", headers = {}) =>
  rawRequest(server, line, { "accept-encoding": coding, ...headers });

/** A response that is read as it arrives, through the decoder of its coding. */
function follow(t, server, path, coding) {
  return new Promise((resolve, reject) => {
    const headers = { "accept-encoding": coding };
    const client = request(server.url + path, { headers, agent: false }, (response) => {
      const decoder = coding === "br" ? zlib.createBrotliDecompress() : zlib.createGunzip();
      const seen = { response, text: "", leave: () => client.destroy() };
      decoder.on("data", (chunk) => seen.text += chunk).on("end", () => seen.ended = true);
      decoder.on("error", () => seen.broken = true);
      response.on("error", () => seen.broken = true).pipe(decoder);
      resolve(seen);
    });
    client.on("error", reject).end();
    t.after(() => client.destroy());
  });
}

test("text is sent in the coding that the client prefers, with Vary and its length", async (t) => {
  const app = new Router().use(compress()).get("/", (ctx) => {
    ctx.setHeader("vary", "Cookie");
    ctx.cookies.set("a", "1");
    ctx.cookies.set("b", "2");
    return ctx.text(TEXT, 201);
  });
  const server = await start(t, app);
  for (const [offer, coding] of [["gzip", "gzip"], ["gzip, br", "br"], ["br;q=0.5, *", "gzip"]]) {
    const { status, headers, body } = await ask(server, "GET /", offer);
    assert.equal(status, 201);
    assert.equal(headers.get("content-encoding"), coding);
    assert.equal(headers.get("vary"), "Cookie, Accept-Encoding");
    assert.equal(headers.get("content-length"), String(body.length));
    assert.equal(headers.getSetCookie().length, 2);
    assert.ok(body.length < 500);
    assert.equal(DECODE[coding](body).toString(), TEXT);
  }
  for (const offer of ["", "identity", "gzip;q=0", "deflate"]) {
    const plain = await ask(server, "GET /", offer);
    assert.equal(plain.text(), TEXT);
    assert.equal(plain.headers.get("vary"), "Cookie, Accept-Encoding");
  }
});

test("a body under minBytes is left alone, whether or not it states its length", async (t) => {
  const app = new Router().use(compress({ minBytes: 100 }))
    .get("/text/:size<int>", (ctx) => "x".repeat(ctx.params.size))
    .get(
      "/blob/:size<int>",
      (ctx) => new Blob(["x".repeat(ctx.params.size)], { type: "text/css" }),
    );
  const server = await start(t, app);
  for (const kind of ["text", "blob"]) {
    for (const size of [0, 99]) {
      const small = await ask(server, `GET /${kind}/${size}`);
      assert.equal(small.text(), "x".repeat(size));
      assert.equal(small.headers.get("content-encoding"), null);
    }
    assert.equal((await ask(server, `GET /${kind}/100`)).headers.get("content-encoding"), "gzip");
  }
  assert.throws(() => compress({ minBytes: -1 }), RangeError);
});

test("ranges, live streams, media and encoded bodies pass untouched", async (t) => {
  const cases = {
    partial: { status: 206, headers: { ...TYPE, "content-range": "bytes 0-6399/9000" } },
    live: { headers: { ...TYPE, "cache-control": "no-cache, No-Transform" } },
    events: { headers: { "content-type": "text/event-stream" } },
    image: { headers: { "content-type": "image/png" } },
    digest: { headers: { ...TYPE, "content-digest": "sha-256=:AA==:" } },
    encoded: { headers: { ...TYPE, "content-encoding": "custom" } },
  };
  const hub = new WebSocketHub({ onMessage: (client, data) => client.send(data) });
  const app = new Router().use(compress()).get("/socket", hub.upgrade)
    .get("/:name", (ctx) => ctx.text(TEXT, cases[ctx.params.name]));
  const server = await start(t, app);
  for (const name of Object.keys(cases)) {
    assert.equal((await ask(server, `GET /${name}`)).text(), TEXT, name);
  }
  assert.equal((await ask(server, "GET /plain", "gzip", { range: "bytes=0-1" })).text(), TEXT);
  const headers = { "accept-encoding": "gzip" };
  const socket = await openSocket(t, `${server.wsUrl}/socket`, { headers });
  socket.send("hello");
  assert.equal(await socket.next(), "hello");
});

test("compressed bytes get a weak tag, which revalidates with a handler that compares exactly", async (t) => {
  const app = new Router().use(compress()).get("/", (ctx) => {
    ctx.setHeader("etag", '"v1"');
    return ctx.header("if-none-match") === '"v1"' ? ctx.status(304) : TEXT;
  });
  const server = await start(t, app);
  assert.equal((await ask(server, "GET /", "identity")).headers.get("etag"), '"v1"');
  assert.equal((await ask(server, "GET /")).headers.get("etag"), 'W/"v1"');
  for (const tag of ['W/"v1"', '"v1"']) {
    const { status, headers } = await ask(server, "GET /", "gzip", { "if-none-match": tag });
    assert.deepEqual([status, headers.get("etag")], [304, tag]);
    assert.equal(headers.get("vary"), "Accept-Encoding");
  }
  assert.equal((await ask(server, "GET /", "gzip", { "if-none-match": 'W/"v0"' })).status, 200);
});

test("HEAD has the headers of GET, and never a false length", async (t) => {
  const app = new Router().use(compress())
    .get(
      "/:times<int>",
      (ctx) => ctx.text("hello ".repeat(ctx.params.times), { headers: { etag: '"a"' } }),
    );
  const server = await start(t, app);
  for (const times of [1, 1000, 100_000]) {
    const [get, head] = [await ask(server, `GET /${times}`), await ask(server, `HEAD /${times}`)];
    for (const name of ["content-encoding", "content-length", "content-type", "etag", "vary"]) {
      assert.equal(head.headers.get(name), get.headers.get(name), `${name} for ${times}`);
    }
    assert.equal(head.body.length, 0);
  }
});

test("a compressed file revalidates, agrees with HEAD, and still serves plain ranges", async (t) => {
  const files = { "small.txt": "hi", "medium.txt": TEXT, "large.txt": TEXT.repeat(400) };
  const server = await start(
    t,
    new Router().use(compress()).get("/*", serveDir(tempDir(t, files))),
  );
  for (const [name, text] of Object.entries(files)) {
    const [get, head] = [await ask(server, `GET /${name}`), await ask(server, `HEAD /${name}`)];
    const plain = await ask(server, `GET /${name}`, "identity");
    const isSmall = name === "small.txt";
    assert.ok((isSmall ? get.body : DECODE.gzip(get.body)).equals(Buffer.from(text)), name);
    const etag = get.headers.get("etag");
    assert.equal(etag, (isSmall ? "" : "W/") + plain.headers.get("etag"));
    for (const field of ["content-encoding", "etag", "vary", "accept-ranges"]) {
      assert.equal(head.headers.get(field), get.headers.get(field), `${field} of ${name}`);
    }
    assert.ok([null, String(get.body.length)].includes(head.headers.get("content-length")), name);

    const again = await ask(server, `GET /${name}`, "gzip", { "if-none-match": etag });
    assert.deepEqual([again.status, again.headers.get("etag")], [304, etag]);
    assert.equal(again.headers.get("vary"), "Accept-Encoding");
    const part = await ask(server, `GET /${name}`, "gzip", { range: "bytes=0-1" });
    assert.deepEqual([part.status, part.text()], [206, text.slice(0, 2)]);
    if (isSmall) continue;
    const resumed = await ask(server, `GET /${name}`, "gzip", {
      "range": "bytes=5-",
      "if-range": etag,
    });
    assert.equal(resumed.status, 200);
  }
});

test("chunked responses are not compressed", async (t) => {
  const app = new Router().use(compress())
    .get("/", (ctx) => chunked(ctx, (out) => out.write(TEXT), { contentType: "text/plain" }));
  assert.equal((await ask(await start(t, app), "GET /")).text(), TEXT);
});

test("a slow stream's headers and each of its pieces arrive before the next is written", async (t) => {
  let source;
  const app = new Router().use(compress()).get(
    "/",
    () =>
      new Response(new ReadableStream({ start: (controller) => source = controller }), {
        headers: TYPE,
      }),
  );
  const server = await start(t, app);
  for (const coding of ["gzip", "br"]) {
    const seen = await follow(t, server, "/", coding);
    assert.equal(seen.response.headers["content-encoding"], coding);
    let sent = "";
    for (const piece of ["a", "", "second piece", seeded(1).bytes(50_000).join(), "z"]) {
      source.enqueue(bytes(piece));
      sent += piece;
      await until(() => seen.text === sent);
    }
    source.close();
    await until(() => seen.ended);
  }
});

test("bodies of any size, cut in any way, decode to the same bytes", async (t) => {
  const random = seeded(7);
  let chunks;
  const app = new Router().use(compress({ minBytes: 0 }))
    .get("/", () => new Response(ReadableStream.from(chunks), { headers: TYPE }));
  const server = await start(t, app);
  const cuts = [[], [0], [65_535], [65_536], [65_536, 0, 1], [900_000], Array(9000).fill(3)];
  while (cuts.length < 16 * ROUNDS) cuts.push(Array.from({ length: 5 }, () => random.int(50_000)));
  for (const sizes of cuts) {
    chunks = sizes.map(random.bytes);
    for (const coding of ["gzip", "br"]) {
      const { body } = await ask(server, "GET /", coding);
      assert.ok(DECODE[coding](body).equals(Buffer.concat(chunks)), `${coding} ${sizes}`);
    }
  }
});

test("a client that stops reading stops the source, and one that leaves cancels it", async (t) => {
  const piece = seeded(3).bytes(1 << 19);
  const source = { pulls: 0, cancelled: false };
  const app = new Router().use(compress()).get("/", () =>
    new Response(
      new ReadableStream({
        pull: (controller) => void (source.pulls++, controller.enqueue(piece.slice())),
        cancel: () => void (source.cancelled = true),
      }),
      { headers: TYPE },
    ));
  const seen = await follow(t, await start(t, app), "/", "gzip");
  seen.response.unpipe().pause();
  await until(async () => {
    const before = source.pulls;
    await sleep(300);
    return source.pulls === before;
  });
  assert.ok(source.pulls < 128, `${source.pulls} pulls`);
  seen.leave();
  await until(() => source.cancelled);
});

test("a source that fails is a 500 at the start, and a broken response later", async (t) => {
  captureConsole(t);
  let source;
  const stream = (start) => new Response(new ReadableStream({ start }), { headers: TYPE });
  const app = new Router().use(compress())
    .get("/early", () => stream((controller) => controller.error(new Error("No"))))
    .get("/late", () => stream((controller) => source = controller));
  const server = await start(t, app);
  assert.equal((await ask(server, "GET /early")).status, 500);
  const seen = await follow(t, server, "/late", "gzip");
  source.enqueue(bytes("half"));
  await until(() => seen.text === "half");
  source.error(new Error("No"));
  await until(() => seen.broken);
  assert.equal(seen.ended, undefined);
});

test("a Response that states no type arrives whole, and is compressed only on Deno", async (t) => {
  const server = await start(t, new Router().use(compress()).get("/", () => new Response(TEXT)));
  assert.equal((await ask(server, "GET /")).headers.get("content-encoding"), isBun ? null : "gzip");
  assert.equal(await (await server.fetch("/")).text(), TEXT);
});
