// Clients that a runtime's own server fails, and the HTTP framing that is ours on node:http.
// suite: slow
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { bodyLimit, chunked, Router, saveUpload, serveDir } from "../../mod.ts";
import {
  assertProblem,
  captureConsole,
  connectRaw,
  raw,
  rawRequest,
  runCommand,
  sleep,
  start,
  tempDir,
  until,
} from "../support/mod.ts";

const startNode = (t, app) => start(t, app, { engine: "node" });
const needs = (program) => ({
  skip: !process.env.CI && spawnSync(program, ["-h"]).error && `${program} is not installed`,
});
const head = (line, more = "") => `${line} HTTP/1.1\r\nHost: localhost\r\n${more}\r\n`;

async function output(t, command, args) {
  const program = runCommand(t, command, args);
  assert.equal(await program.exited, 0, program.output);
  return program.output;
}

test("a request that offers h2c keeps its body, and its connection", needs("curl"), async (t) => {
  const { url } = await startNode(
    t,
    new Router().post("/", async (ctx) => `${ctx.header("upgrade")} ${await ctx.readText()} `),
  );
  const args = ["-s", "--http2", "-d", "7", "-w", "%{num_connects};", url, url];
  assert.equal(await output(t, "curl", args), "h2c 7 1;h2c 7 0;");
});

test(
  "ffmpeg's uploads are saved, though it closes as soon as it has sent",
  needs("ffmpeg"),
  async (t) => {
    const [root, expected] = [tempDir(t), tempDir(t)];
    const server = await startNode(
      t,
      new Router().put("/:name", async (ctx) => {
        await sleep(50);
        return saveUpload(ctx, ctx.params.name, { root, overwrite: true });
      }),
    );
    const args =
      "-v error -f lavfi -i testsrc=d=6:s=320x240:r=10 -c:v mpeg2video -g 10 -f hls -hls_time 1";
    await output(t, "ffmpeg", [...args.split(" "), join(expected, "a.m3u8")]);
    await output(t, "ffmpeg", [...args.split(" "), "-method", "PUT", `${server.url}/a.m3u8`]);
    const segments = readdirSync(expected).filter((name) => name.endsWith(".ts"));
    assert.equal(segments.length, 6);
    for (const name of segments) {
      await until(() => existsSync(join(root, name)));
      assert.ok(readFileSync(join(root, name)).equals(readFileSync(join(expected, name))), name);
    }
  },
);

test("a client that shuts its sending side gets the whole answer", async (t) => {
  const size = 8 << 20;
  const server = await startNode(
    t,
    new Router()
      .post("/late", (ctx) => sleep(100).then(() => ctx.readText()))
      .get("/watched", ({ signal }) => sleep(200).then(() => `${signal.aborted}`))
      .get("/stream", (ctx) =>
        chunked(ctx, async (out) => {
          for (const letter of "ab") await sleep(100).then(() => out.write(letter));
        }))
      .get("/paused", () => {
        const body = new ReadableStream({
          async start(out) {
            out.enqueue(Buffer.from("a"));
            await sleep(3000); // Longer than all the probes for a client that has left.
            out.enqueue(Buffer.from("b"));
            out.close();
          },
        });
        return new Response(body, { headers: { "content-length": "2" } });
      })
      .get("/*", serveDir(tempDir(t, { "big.txt": "a".repeat(size) }))),
  );
  for (
    const [request, body] of [
      [`${head("POST /late", "Content-Length: 2\r\n")}hi`, "hi"],
      [head("GET /watched"), "false"],
      [head("GET /stream"), "ab"],
      [head("GET /paused"), "ab"],
      [head("GET /big.txt"), "a".repeat(size)],
    ]
  ) {
    const client = await connectRaw(server, { allowHalfOpen: true });
    client.socket.end(request);
    await client.closed;
    assert.ok((await client.response()).text() === body, request);
  }
});

test("a client that has really left is noticed, before and during the response", async (t) => {
  const signals = [];
  const forever = new Promise(() => {});
  const server = await startNode(
    t,
    new Router()
      .get("/held", (ctx) => signals.push(ctx.signal) && forever)
      .get("/request", (ctx) => signals.push(ctx.request.signal) && forever)
      .get("/quiet", (ctx) => chunked(ctx, () => signals.push(ctx.signal) && forever)),
  );
  const requests = ["/held", "/request", "/quiet"].map((path) => head(`GET ${path}`));
  for (const request of [...requests, "GET /held HTTP/1.0\r\n\r\n"]) {
    const client = await connectRaw(server);
    client.write(request);
    const signal = await until(() => signals.pop());
    if (request.includes("quiet")) await until(() => client.received.length > 0);
    client.destroy();
    await until(() => signal.aborted);
  }
});

test("a body is invited only when the app reads it", async (t) => {
  const server = await startNode(t, new Router().post("/", bodyLimit(5), (ctx) => ctx.readText()));
  const expecting = (length) =>
    head("POST /", `Expect: 100-continue\r\nContent-Length: ${length}\r\n`);
  const refused = await connectRaw(server);
  refused.write(expecting(6));
  await refused.closed;
  assert.match(`${refused.received}`, /^HTTP\/1.1 413 /);

  const taken = await connectRaw(server);
  t.after(() => taken.destroy());
  taken.write(expecting(5));
  await until(() => `${taken.received}`.startsWith("HTTP/1.1 100 "));
  taken.write("hello");
  assert.equal((await taken.response()).text(), "hello");
});

test("pipelined requests run one after another, past bodies that nobody reads", async (t) => {
  const steps = [];
  const server = await startNode(
    t,
    new Router().all("/:n<int>", async ({ params: { n }, request }) => {
      steps.push(n);
      if (n === 2) await request.body.getReader().read();
      await sleep(20);
      steps.push(n);
      return `<${n}>`;
    }),
  );
  const client = await connectRaw(server);
  const post = (n) => head(`POST /${n}`, "Content-Length: 300000\r\n") + "a".repeat(300_000);
  client.write(head("GET /0") + post(1) + post(2) + head("GET /3", "Connection: close\r\n"));
  await client.closed;
  assert.equal(`${client.received}`.match(/<\d>/g).join(""), "<0><1><2><3>");
  assert.deepEqual(steps, [0, 0, 1, 1, 2, 2, 3, 3]);
});

test("a client cannot queue requests without bound", async (t) => {
  let answered = 0;
  const app = new Router().get("/held", () => new Promise(() => {})).get(
    "/",
    () => `<${++answered}>`,
  );
  const server = await startNode(t, app);
  const flooder = await connectRaw(server);
  t.after(flooder.destroy);
  flooder.write(head("GET /held") + head("GET /").repeat(1500));
  await until(() => flooder.socket.destroyed);
  assert.deepEqual([answered, flooder.received.length], [0, 0]);

  // A queue within the limit is answered in full.
  const client = await connectRaw(server);
  t.after(client.destroy);
  client.write(head("GET /").repeat(1000));
  await until(() => client.received.includes("<1000>"));
});

test("the framing is right whatever headers the app sets", async (t) => {
  const logged = captureConsole(t);
  const streamOf = (...texts) => ReadableStream.from(texts.map((text) => Buffer.from(text)));
  const sized = (length) => ({ headers: { "content-length": length } });
  const server = await startNode(
    t,
    new Router()
      .get("/text", (ctx) => ctx.text("é", { headers: { "x-name": "é" } }))
      .get("/own", () => new Response("abc", { headers: { "transfer-encoding": "gzip" } }))
      .get("/sized", () => new Response(streamOf("a", "b", "c"), sized("3")))
      .get("/short", () => new Response(streamOf("a", "b"), sized("3")))
      .get("/long", () => new Response(streamOf("a", "bcd"), sized("3")))
      .get("/control", () => new Response("a", { headers: { "x-name": "a\x01" } })),
  );
  const text = await rawRequest(server, "GET /text");
  assert.deepEqual([text.text(), text.lines.includes("x-name: é")], ["é", true]);
  for (const path of ["/own", "/sized"]) {
    const { headers, body } = await rawRequest(server, `GET ${path}`);
    const framing = [headers.get("content-length"), headers.get("transfer-encoding")];
    assert.deepEqual([`${body}`, ...framing], ["abc", "3", null]);
  }
  for (const path of ["/short", "/long"]) {
    await assert.rejects(rawRequest(server, `GET ${path}`), /closed after/);
  }
  assert.equal((await rawRequest(server, "GET /control")).status, 500);
  assert.match(logged.join("\n"), /longer than its Content-Length[^]*x-name/);
});

test("an HTTP/1.0 client can tell a failed stream from a complete one", async (t) => {
  const started = Promise.withResolvers();
  captureConsole(t);
  const server = await startNode(
    t,
    new Router().get("/", async function* () {
      yield "a";
      await started.promise;
      throw new Error("No more");
    }),
  );
  const socket = connect(server.port, "127.0.0.1").on("data", started.resolve);
  socket.write("GET / HTTP/1.0\r\n\r\n");
  const end = await new Promise((resolve) => socket.on("error", resolve).on("end", resolve));
  assert.equal(end?.code, "ECONNRESET");
});

test("odd requests get a Request, and a second Host is refused", async (t) => {
  const server = await startNode(
    t,
    new Router().all(
      "/*",
      ({ request }) => [request.method, request.url, request.headers.get("cookie")],
    ),
  );
  const ask = async (...request) => JSON.parse((await raw(server, head(...request))).text());
  assert.deepEqual(await ask("TRACE /a"), ["TRACE", "http://localhost/a", null]);
  assert.deepEqual(await ask("GET http://other.example/a?b", "Cookie: a=1\r\nCookie: b=2\r\n"), [
    "GET",
    "http://localhost/a?b",
    "a=1; b=2",
  ]);
  assert.equal((await raw(server, head("GET /", "Host: localhost\r\n"))).status, 400);
  await assertProblem(rawRequest(server, "GET /", { host: "other.example" }), 403);
});

test("an endless stream to a fast client leaves the event loop free", needs("curl"), async (t) => {
  let sent = 0;
  const server = await startNode(
    t,
    new Router().get("/", async function* () {
      while (true) yield `${sent++}`;
    }),
  );
  runCommand(t, "curl", ["-s", "-o", join(tempDir(t), "out"), server.url]);
  await until(() => sent > 1000);
});
