import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import zlib from "node:zlib";
import { bodyLimit, compress, cors, proxy, Router } from "../../mod.ts";
import {
  assertProblem,
  captureConsole,
  connectRaw,
  isBun,
  onNodeEngine,
  rawRequest,
  runProgram,
  seeded,
  sleep,
  start,
  until,
} from "../support/mod.ts";
import { front, rawTarget, send } from "../support/proxy.ts";

/** The runtimes hold parts of a `fetch` only weakly, so an abort must be tried after this too. */
async function collectGarbage() {
  await sleep(10);
  if (isBun) return Bun.gc(true);
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
}

test("a request reaches the target with its method, whole path, query and body", async (t) => {
  const echo = async (ctx) => [ctx.method, ctx.url.pathname + ctx.url.search, await ctx.readText()];
  const target = await start(t, new Router().all("/*", echo));
  const app = new Router().all("/route/*", proxy(target.url)).use(
    "/use",
    proxy(new URL(target.url)),
  )
    .use("/read", (ctx, next) => ctx.readText().then(next), proxy(target.url));
  const server = await start(t, app);
  for (const path of ["/route/a%20b/?x=%2F&y=+", "/use/@vite/client", "/read"]) {
    for (const [method, body] of [["PATCH", "año"], ["POST", ""], ["DELETE"], ["GET"]]) {
      const response = await server.fetch(path, { method, body });
      assert.deepEqual(await response.json(), [method, path, body ?? ""]);
    }
  }
  const socketless = new Request("http://localhost/use", { method: "PUT", body: "a" });
  assert.deepEqual(await (await app.fetch(socketless)).json(), ["PUT", "/use", "a"]);
  await assertProblem(server.fetch("/other"), 404);
});

test("hop-by-hop and forged forwarding headers stop here, and ours are added", async (t) => {
  const target = await rawTarget(
    t,
    (call) =>
      call.answer("204 OK\r\nconnection: x-hop\r\nx-hop: 1\r\nproxy-authenticate: a\r\nx-kept: 1"),
  );
  const server = await front(t, target, { headers: { "x-key": "ours", "cookie": undefined } });
  const dropped = [
    "x-hop",
    "te",
    "keep-alive",
    "proxy-authorization",
    "forwarded",
    "x-real-ip",
    "x_forwarded_for",
    "cookie",
  ];
  const response = await rawRequest(server, "POST /", {
    ...Object.fromEntries(dropped.map((name) => [name, "1"])),
    "connection": "x-hop, x-key, x-forwarded-for",
    "x-key": "theirs",
    "x-forwarded-for": "10.0.0.1",
    "authorization": "Bearer a",
    "origin": "http://localhost",
  }, "body");
  const [{ headers }] = target.calls;
  assert.deepEqual(dropped.filter((name) => headers.has(name)), []);
  const expected = {
    "host": new URL(target.url).host,
    "origin": target.url,
    "authorization": "Bearer a",
    "content-length": "4",
    "x-key": "ours",
    "x-forwarded-for": "127.0.0.1",
    "x-forwarded-host": "localhost",
    "x-forwarded-proto": "http",
  };
  for (const [name, value] of Object.entries(expected)) {
    assert.equal(headers.get(name), value, name);
  }
  const names = ["x-hop", "proxy-authenticate", "x-kept"];
  assert.deepEqual(names.filter((name) => response.headers.has(name)), ["x-kept"]);

  const chained = await front(t, target, {
    trustProxy: 1,
    headers: (ctx) => ({ "x-key": ctx.path }),
  });
  await rawRequest(chained, "GET /a", { "x-forwarded-for": "9.9.9.9, 10.0.0.1" });
  const second = target.calls[1].headers;
  assert.deepEqual([second.get("x-forwarded-for"), second.get("x-key")], ["10.0.0.1", "/a"]);
});

test("a cross-origin write is refused in use too, unless cors admits it", async (t) => {
  const target = await rawTarget(t);
  const server = await start(t, new Router().use("/open", cors()).use(proxy(target.url)));
  const origin = "https://other.test";
  assert.equal((await rawRequest(server, "POST /", { origin }, "")).status, 403);
  assert.equal((await rawRequest(server, "POST /open", { origin }, "")).status, 204);
  assert.deepEqual(target.calls.map((call) => call.headers.get("origin")), [origin]);
});

test("redirects are passed on with every cookie, and never name the target", async (t) => {
  let location;
  const cookies = ["a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT", "b=2"];
  const target = await rawTarget(
    t,
    (call) =>
      call.answer(
        `307 Go\r\nlocation: ${location}\r\ncontent-length: 0\r\nset-cookie: ${
          cookies.join("\r\nset-cookie: ")
        }`,
      ),
  );
  const server = await front(t, target);
  const cases = [["next"], ["https://other.test/a"], [`${target.url}/a?b#c`, "/a?b#c"], [
    `${target.url}//a.test`,
    "/.//a.test",
  ]];
  for (const [sent, seen = sent] of cases) {
    location = sent;
    const { status, headers } = await rawRequest(server, "POST /", {}, "body");
    assert.deepEqual([status, headers.get("location"), headers.getSetCookie()], [
      307,
      seen,
      cookies,
    ]);
  }
  assert.equal(target.calls.length, cases.length);
});

test("a body that the target encodes regardless arrives with the bytes that its header names", async (t) => {
  const text = "hello ".repeat(500);
  const bodies = {
    gzip: zlib.gzipSync(text),
    br: zlib.brotliCompressSync(text),
    deflate: zlib.deflateSync(text),
  };
  const target = await rawTarget(t, (call) => {
    const coding = call.target.slice(1);
    const body = bodies[coding] ?? text;
    const head = `200 OK\r\ncontent-type: text/plain\r\ncontent-length: ${body.length}`;
    call.answer(coding ? `${head}\r\ncontent-encoding: ${coding}` : head, body);
  });
  const server = await start(t, new Router().use(compress(), proxy(target.url)));
  for (const [coding, body] of Object.entries(bodies)) {
    const response = await rawRequest(server, `GET /${coding}`, { "accept-encoding": "*" });
    assert.equal(response.headers.get("content-encoding"), coding);
    assert.ok(response.body.equals(body), coding);
  }
  const plain = await rawRequest(server, "GET /", { "accept-encoding": "gzip" });
  assert.equal(zlib.gunzipSync(plain.body).toString(), text);
});

test("HEAD, ranges, 304 and the target's errors keep their meaning", async (t) => {
  const replies = {
    "/sized": ["200 OK\r\ncontent-length: 700"],
    "/unsized": ["200 OK\r\ntransfer-encoding: chunked"],
    "/part": ["206 OK\r\ncontent-range: bytes 2-3/9\r\ncontent-length: 2", "cd"],
    "/same": ['304 OK\r\netag: "a"\r\ncontent-length: 700'],
    "/error": ["500 No\r\ncontent-length: 3", "own"],
    "/odd": ["999 No\r\ncontent-length: 0"],
  };
  const server = await front(t, await rawTarget(t, (call) => call.answer(...replies[call.target])));
  assert.equal((await rawRequest(server, "HEAD /sized")).headers.get("content-length"), "700");
  assert.equal((await rawRequest(server, "HEAD /unsized")).headers.get("content-length"), null);
  const part = await rawRequest(server, "GET /part", { range: "bytes=2-3" });
  assert.deepEqual([part.status, part.headers.get("content-range"), part.text()], [
    206,
    "bytes 2-3/9",
    "cd",
  ]);
  const same = await rawRequest(server, "GET /same");
  assert.deepEqual([same.status, same.headers.get("etag")], [304, '"a"']);
  const error = await rawRequest(server, "GET /error");
  assert.deepEqual([error.status, error.text()], [500, "own"]);
  assert.equal((await rawRequest(server, "GET /odd")).status, 502);
  assert.equal((await rawRequest(server, "TRACE /")).status, 501);
  // The parser of node:http refuses a method that it does not know.
  assert.equal((await rawRequest(server, "delete /")).status, onNodeEngine ? 400 : 501);
});

test("bodies stream in both directions", async (t) => {
  const target = await rawTarget(t, () => {});
  const client = await send(
    t,
    await front(t, target),
    "POST /",
    "transfer-encoding: chunked\r\n\r\n3\r\none\r\n",
  );
  const call = await until(() => target.calls.find(({ text }) => text.includes("\r\none")));
  await client.write("3\r\ntwo\r\n0\r\n\r\n");
  await until(() => call.text.endsWith("two\r\n0\r\n\r\n"));
  call.answer("200 OK\r\ntransfer-encoding: chunked", "5\r\nfirst\r\n");
  await until(() => client.received.includes("first"));
  call.socket.write("4\r\nlast\r\n0\r\n\r\n");
  assert.equal((await client.response()).text(), "firstlast");
});

test("an upload over the default body limit passes with its length, and bodyLimit still applies", async (t) => {
  const body = Buffer.alloc(20 << 20, seeded(1).bytes(1001));
  const target = await start(
    t,
    new Router().use(bodyLimit(Infinity)).put("/*", (ctx) => {
      ctx.setHeader("x-length", `${ctx.header("content-length")}`);
      return ctx.readBytes();
    }),
  );
  const app = new Router().use("/small", bodyLimit(10)).use(
    "/slow",
    bodyLimit(100, { stallMs: 50 }),
  )
    .use(proxy(target.url));
  const server = await start(t, app);
  const echo = await server.fetch("/", { method: "PUT", body });
  assert.equal(echo.headers.get("x-length"), String(body.length));
  assert.ok(body.equals(await echo.bytes()));
  const status = async (line, more) =>
    (await (await send(t, server, line, more)).response()).status;
  assert.equal(await status("PUT /small", "content-length: 11\r\n\r\n"), 413);
  assert.equal(
    await status("PUT /small", "transfer-encoding: chunked\r\n\r\nb\r\n12345678901\r\n"),
    413,
  );
  assert.equal(await status("PUT /slow", "content-length: 11\r\n\r\na"), 408);
  assert.equal(await status("PUT /slow", "transfer-encoding: chunked\r\n\r\n1\r\na\r\n"), 408);
});

test("a target's refusal in the middle of an upload reaches the client", async (t) => {
  const target = await rawTarget(t, (call) => call.answer("413 No\r\ncontent-length: 3", "own"));
  const client = await send(
    t,
    await front(t, target),
    "PUT /",
    "content-length: 9000000\r\n\r\nab",
  );
  const response = await client.response();
  assert.deepEqual([response.status, response.text()], [413, "own"]);
});

test("an end that stops reading slows the other, in both directions", async (t) => {
  const piece = Buffer.alloc(1 << 20);
  const target = await rawTarget(t, (call) => call.method === "PUT" && call.socket.pause());
  const server = await front(t, target);
  async function assertBlocks(socket) {
    let written = 0;
    const more = (error) => !error && ++written < 200 && socket.write(piece, more);
    more();
    await until(async () => written === await sleep(400).then(() => written));
    assert.ok(written < 100, `${written} MiB were taken`);
  }
  const length = `content-length: ${200 << 20}`;
  (await send(t, server, "GET /")).socket.pause();
  const download = await until(() => target.calls[0]);
  download.answer(`200 OK\r\n${length}`);
  await assertBlocks(download.socket);
  await assertBlocks((await send(t, server, "PUT /", `${length}\r\n\r\n`)).socket);
});

test("a client that leaves ends the target's request, at any stage", async (t) => {
  const target = await rawTarget(t, (call) => {
    if (call.target === "/streaming") {
      call.answer("200 OK\r\ntransfer-encoding: chunked", "2\r\nhi\r\n");
    }
  });
  const server = await front(t, target);
  const stages = [
    ["GET /waiting"],
    ["GET /streaming"],
    ["POST /waiting", "content-length: 1\r\n\r\na"],
    ["POST /large", "content-length: 9000000\r\n\r\na"],
    ["POST /sending", "transfer-encoding: chunked\r\n\r\n1\r\na\r\n"],
  ];
  for (const [line, more] of stages) {
    const client = await send(t, server, line, more);
    const call = await until(() => target.calls.pop());
    if (line === "GET /streaming") await until(() => client.received.includes("hi"));
    await collectGarbage();
    client.destroy();
    await until(() => call.closed);
    assert.ok(!call.text.endsWith("\r\n0\r\n\r\n"), "half a body must not pass for a whole one");
  }
});

test("a target that is down is 502, and a silent one 504", async (t) => {
  const gone = await start(t, new Router());
  const silent = await rawTarget(
    t,
    (call) => call.target === "/junk" && call.socket.end("junk\r\n\r\n"),
  );
  const [toGone, toSilent, impatient] = [
    await front(t, gone),
    await front(t, silent),
    await front(t, silent, { timeoutMs: 50 }),
  ];
  await gone.stop();
  for (const init of [{}, { method: "POST", body: "a" }]) {
    const { detail } = await assertProblem(toGone.fetch("/", init), 502, /is down/);
    assert.doesNotMatch(detail, /127/);
    await assertProblem(impatient.fetch("/", init), 504, /no answer in 50 ms/);
  }
  await assertProblem(toSilent.fetch("/junk"), 502);
  assert.equal(silent.calls.length, 3);
  await until(() => silent.calls.every((call) => call.closed));
});

test("a response that breaks off at the target breaks off at the client", async (t) => {
  const heads = {
    "/sized": ["200 OK\r\ncontent-length: 9", "half"],
    "/chunked": ["200 OK\r\ntransfer-encoding: chunked", "4\r\nhalf\r\n"],
  };
  const target = await rawTarget(t, (call) => call.answer(...heads[call.target]));
  const server = await front(t, target);
  for (const path of Object.keys(heads)) {
    const client = await send(t, server, `GET ${path}`);
    await until(() => client.received.includes("half"));
    target.calls.pop().socket.end();
    await assert.rejects(client.response(), /connection closed/);
  }
});

test("a response that has broken off before compress reads it is broken off too, and not logged", async (t) => {
  const errors = captureConsole(t);
  const target = await rawTarget(
    t,
    (call) => call.answer("200 OK\r\ncontent-type: text/plain\r\ncontent-length: 9000"),
  );
  const breakOff = async (_ctx, next) => {
    await next();
    target.calls[0].socket.end();
    await until(() => target.calls[0].closed);
  };
  const server = await start(t, new Router().use(compress(), breakOff, proxy(target.url)));
  await assert.rejects(
    rawRequest(server, "GET /", { "accept-encoding": "gzip" }),
    /connection closed/,
  );
  assert.deepEqual(errors, []);
});

test("stop ends proxied streams and polls, and lets a write and a download finish", async (t) => {
  const heads = {
    "/events": [
      "200 OK\r\ncontent-type: text/event-stream\r\ntransfer-encoding: chunked",
      "4\r\nhalf\r\n",
    ],
    "/stream": ["200 OK\r\ntransfer-encoding: chunked", "4\r\nhalf\r\n"],
    "/file": ["200 OK\r\ncontent-length: 8", "half"],
  };
  const target = await rawTarget(
    t,
    (call) => heads[call.target] && call.answer(...heads[call.target]),
  );
  const server = await front(t, target);
  const [events, stream, file, poll] = await Promise.all(
    ["/events", "/stream", "/file", "/poll"].map((path) => send(t, server, `GET ${path}`)),
  );
  const write = await send(t, server, "POST /write", "content-length: 0\r\n\r\n");
  await until(() =>
    target.calls.length === 5 &&
    [events, stream, file].every((client) => client.received.includes("half"))
  );
  const call = (path) => target.calls.find((call) => call.target === path);

  const stopped = server.stop({ timeoutMs: 600_000 });
  assert.equal((await events.response()).text(), "half");
  await assert.rejects(stream.response(), /connection closed/);
  assert.equal((await poll.response()).status, 503);
  await until(() => ["/events", "/stream", "/poll"].every((path) => call(path).closed));
  call("/file").socket.write("rest");
  call("/write").answer("201 OK\r\ncontent-length: 0");
  assert.equal((await file.response()).text(), "halfrest");
  assert.equal((await write.response()).status, 201);
  await stopped;
});

test("what outlasts the deadline of stop is ended at the target too", async (t) => {
  const target = await rawTarget(
    t,
    (call) => call.method === "GET" && call.answer("200 OK\r\ncontent-length: 8", "half"),
  );
  const server = await front(t, target);
  const download = await send(t, server, "GET /");
  await send(t, server, "POST /", "content-length: 0\r\n\r\n");
  await until(() => target.calls.length === 2 && download.received.includes("half"));
  await collectGarbage();
  await server.stop({ timeoutMs: 20 });
  await until(() => target.calls.every((call) => call.closed));
});

test("proxy refuses bad targets and options at set-up", () => {
  for (
    const target of [
      "localhost:5173",
      "/api",
      "ws://a.test",
      "http://a.test/api",
      "http://a.test/?a",
      undefined,
    ]
  ) {
    assert.throws(() => proxy(target), /pass an origin/);
  }
  assert.throws(() => proxy("http://ann:hush@a.test"), ({ message }) => !message.includes("hush"));
  for (const headers of [{ "a b": "1" }, { a: "1\r\nb: 2" }, { Host: "b.test" }]) {
    assert.throws(() => proxy("http://a.test", { headers }), TypeError);
  }
  for (const name of ["timeoutMs", "maxConnections", "maxMessageBytes", "maxBufferedBytes"]) {
    assert.throws(() => proxy("http://a.test", { [name]: -1 }), RangeError);
  }
});

const PROXY_ONCE = new URL("../fixtures/proxy_once.ts", import.meta.url);

test("a loopback target is reached directly, whatever HTTP_PROXY says", async (t) => {
  const mock = await rawTarget(t);
  // It keeps the connection open, which must not keep the program alive.
  const target = await rawTarget(t, ({ socket, target }) => {
    socket.write(`HTTP/1.1 200 OK\r\ncontent-length: ${target.length}\r\n\r\n${target}`);
  });
  const env = { HTTP_PROXY: mock.url, http_proxy: mock.url, NO_PROXY: "", no_proxy: "" };
  const targets = [target.url, target.url.replace("127.0.0.1", "localhost")];
  const flags = [`--allow-net=${targets.map((url) => new URL(url).host)}`];
  const program = runProgram(t, PROXY_ONCE, targets, { env, flags });
  assert.equal(await program.exited, 0, program.output);
  assert.equal(program.output, "/a?b\n/a?b\n");
  assert.equal(mock.calls.length, 0);
});

test("on Deno, a target that is not permitted is a logged 500", async (t) => {
  const target = await rawTarget(t);
  const program = runProgram(t, PROXY_ONCE, [target.url], { runtime: "deno", flags: [] });
  await program.exited;
  assert.match(program.output, /Requires net access/);
  assert.match(program.output, /"status":500/);
});

test("past its open requests a proxy answers 503, and every ending frees a place", async (t) => {
  const target = await rawTarget(t, (call) => {
    if (call.target === "/drop") call.socket.destroy();
    else if (call.target === "/empty") call.answer("204 No Content");
    else if (call.target === "/plain") call.answer("200 OK\r\ncontent-length: 2", "ok");
    else call.answer("200 OK\r\ncontent-type: text/event-stream", ": hi\n\n");
  });
  const server = await front(t, target, isBun ? {} : { maxRequests: 240 });
  const status = async (path) => (await rawRequest(server, `GET ${path}`)).status;
  const hold = async () => {
    const client = await connectRaw(server);
    t.after(() => client.destroy());
    client.write("GET /events HTTP/1.1\r\nhost: localhost\r\n\r\n");
    return client;
  };
  const clients = [];
  while (clients.length < 240) clients.push(await hold());
  await until(() => target.calls.length === 240);
  const refused = await rawRequest(server, "GET /plain");
  assert.deepEqual([refused.status, refused.headers.get("retry-after")], [503, "5"]);
  clients[0].destroy();
  await until(async () => await status("/plain") === 200);
  for (
    const [path, expected] of [["/drop", 502], ["/empty", 204], ["/plain", 200], ["/empty", 204]]
  ) {
    assert.equal(await status(path), expected, path);
  }
});

test("a large body that breaks off closes the target's connection", async (t) => {
  const target = await rawTarget(
    t,
    ({ socket, method }) => method === "GET" && socket.write("HTTP/1.1 204 No Content\r\n\r\n"),
  );
  const server = await front(t, target);
  // This leaves a connection that the upload may reuse.
  assert.equal((await server.fetch("/")).status, 204);
  const client = await connectRaw(server);
  client.write("PUT / HTTP/1.1\r\nhost: localhost\r\ncontent-length: 3000000\r\n\r\n");
  client.write(`${"a".repeat(100_000)}z`);
  const call = await until(() => target.calls.find(({ text }) => text.includes("az")));
  client.destroy();
  await until(() => call.closed);
  assert.equal(target.calls.filter(({ text }) => text.includes("PUT /")).length, 1);
});
