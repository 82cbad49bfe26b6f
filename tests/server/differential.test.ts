// The same raw requests go to one app on Deno and on Bun, with and without TLS, and over HTTP/2.
// suite: slow deno bun node node24
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { createServer } from "node:net";
import { test } from "node:test";
import { connect as connectTls } from "node:tls";
import { makeCertificate } from "../support/certificate.ts";
import { frames, http2Client, parseFrames } from "../support/http2.ts";
import {
  connectRaw,
  raw,
  rawRequest,
  seeded,
  startProgram,
  tempDir,
  until,
} from "../support/mod.ts";
import { HANDSHAKE } from "../support/sockets.ts";
import { isBun, isDeno } from "../support/platform.ts";

const ownRuntime = isBun ? "bun" : isDeno ? "deno" : "node";
const APP = new URL("../fixtures/wire_app.ts", import.meta.url);
const ROUTES =
  "text packed bytes none status/200 status/304 status/404 redirect error chunked sse ws json cors closed int/7 int/x missing"
    .split(" ");
const FILES = [
  "small.txt",
  "large.bin",
  "empty.txt",
  "sub",
  "sub/",
  ".env",
  "caf%C3%A9.txt",
  "gone",
];
const PATHS = [
  "",
  "/",
  "//a//",
  "/a/../b",
  "/%2e%2E/echo/c",
  "/a\\b",
  "/a%2Fb",
  "/a%5Cb",
  "/%00",
  "/%",
  "/%zz",
  "/%ff",
  "/é",
  "/e%CC%81",
  "/a#b",
  "/a?q=1#b",
  "/a;b=c",
  "/a+b",
  '/"a"',
  "/{a}",
  "/a|b^c",
  "/[a]",
  "/...",
  "/a/.",
  "/a/..",
  "?",
  "?q",
  "?q=é",
  "?q=%e9",
  "?q=1&q=2",
  "?q=a+b%2B",
  "?q='",
  "?q=%",
  "/a?b?q=1",
  `/${"a".repeat(8000)}`,
];
const RANGES = [
  "0-0",
  "0-",
  "-5",
  "5-2",
  "9999999-",
  "0-1,5-6",
  "0-9,5-20",
  "x",
  "-0",
  "0-9999999",
];
const HOSTS = [
  "localhost:1",
  "LOCALHOST",
  "localhost.",
  "a.localhost",
  "[::1]",
  "127.1",
  "evil.example",
  "localhost:",
  "localhost:080",
  "a b",
  "h/p",
  "",
  "u@localhost",
  "é",
];
const JSON_BODIES = [
  "1",
  '{"a":"é"}',
  "\ufeff[]",
  "",
  "[".repeat(101),
  Buffer.from([0x22, 0xe9, 0x22]),
  Buffer.from("\ufeff[1]", "utf16le"),
];
const multipart = (name) =>
  `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\né\r\n--b--\r\n`;

function requests({ etag, date }) {
  const conditions = [
    { "if-none-match": etag },
    { "if-match": '"x"' },
    { "if-modified-since": date },
    { "range": "bytes=0-1", "if-range": "x" },
    { range: "a=1" },
  ];
  return [
    ...["GET", "HEAD", "POST", "OPTIONS", "DELETE"].flatMap((method) =>
      [...ROUTES, ...FILES.map((name) => `files/${name}`)].map((path) => [`${method} /${path}`])
    ),
    ...PATHS.flatMap((path) => [[`GET /echo${path}`], [`GET /plain${path}`]]),
    ...["small.txt", "large.bin", "empty.txt"].flatMap((name) =>
      [...RANGES.map((range) => ({ range: `bytes=${range}` })), ...conditions].flatMap((headers) =>
        ["GET", "HEAD"].map((method) => [`${method} /plain/${name}`, headers])
      )
    ),
    ...HOSTS.map((host) => ["GET /echo", { host }]),
    ...["a=1", "a=%C3%A9", "a=é", "", "=;;", "b=1\r\ncookie: a=2"].map((
      cookie,
    ) => ["GET /echo", { cookie }]),
    ...["", " a ", "é", "1\r\nx-a: 2"].map((value) => ["GET /echo", { "x-a": value }]),
    ...["gzip", "br", "identity", "*;q=0"].flatMap((coding) =>
      ["/packed", "/files/small.txt"].map((path) => [`HEAD ${path}`, { "accept-encoding": coding }])
    ),
    ...["https://app.example", "https://other.example", "null", "http://localhost"].flatMap((
      origin,
    ) => [
      ["POST /cors", { origin }],
      ["POST /echo", { origin }],
      ["OPTIONS /cors", { origin, "access-control-request-method": "PUT" }],
      ["GET /ws", { ...HANDSHAKE, origin }],
    ]),
    ...[`Bearer ${"t".repeat(32)}`, "Bearer", "Basic é", "Bearer x"].map((
      authorization,
    ) => ["GET /closed", { authorization }]),
    ...[
      { "sec-websocket-protocol": "x,v1" },
      { "sec-websocket-protocol": "x" },
      { "sec-websocket-version": "8" },
      { "sec-websocket-key": "" },
      { upgrade: "WebSocket" },
      { connection: "keep-alive, Upgrade" },
    ]
      .map((more) => ["GET /ws", { ...HANDSHAKE, ...more }]),
    ["GET /text", HANDSHAKE],
    ["GET /text", { connection: "Upgrade, HTTP2-Settings", upgrade: "h2c" }],
    ["GET /text", {}, "body"],
    ["GET /poll?after=x"],
    ["GET http://localhost/echo/absolute?q=1"],
    ["GET http://other.example/echo/absolute"],
    ...["PATCH", "PUT", "QUERY", "PROPFIND"].map((method) => [`${method} /echo`, {}, ""]),
    ...JSON_BODIES.map((body) => ["POST /json", {}, body]),
    ["POST /json", { expect: "100-continue" }, "1"],
    ...["a=1&b=%C3%A9", "a=%e9", "&=&"].map((
      body,
    ) => ["POST /form", { "content-type": "application/x-www-form-urlencoded" }, body]),
    ...[multipart("größe"), multipart("a=b"), "--b\r\n", ""].map((
      body,
    ) => ["POST /form", { "content-type": "multipart/form-data; boundary=b" }, body]),
  ];
}

/** How a message is framed, and when it was sent, is each runtime's own business. */
const UNCOMPARED = ["date", "connection", "keep-alive", "transfer-encoding", "upgrade"];

function meaning({ status, headers, body }, line) {
  const boundary = /boundary=(.+)/.exec(headers.get("content-type"))?.[1] ?? "\0\0\0 none";
  const isLive = headers.has("x-accel-buffering") || headers.has("content-encoding");
  const kept = [...headers].filter(([name, value]) =>
    !UNCOMPARED.includes(name) &&
    !(name === "content-length" &&
      (value === "0" || isLive || /multipart|problem/.test(headers.get("content-type"))))
  );
  // JSON.parse words its errors differently in each engine.
  const text = body.toString("latin1").replaceAll(boundary, "").replace(
    line.includes("/json") ? /as JSON: .*/ : /^$/,
    "",
  );
  return {
    status,
    headers: kept.map(([name, value]) => `${name}: ${value.replace(boundary, "")}`),
    body: text.length > 400 ? createHash("sha256").update(text).digest("hex") : text,
  };
}

/** One folder, served by a process for each `[runtime, options of serve]`. */
async function startAll(t, ...servers) {
  const large = seeded(1).bytes(200_000);
  const dir = tempDir(t, {
    "small.txt": "0123456789".repeat(9),
    "small.txt.gz": "packed",
    "large.bin": large,
    "empty.txt": "",
    "sub/a.txt": "",
    ".env": "",
    "café.txt": "é",
  });
  return await Promise.all(
    servers.map(([runtime, options = {}]) =>
      startProgram(t, APP, [dir, JSON.stringify(options)], { runtime })
    ),
  );
}

const startBoth = (t) => startAll(t, ["deno"], ["bun"]);
const plain = (server) => (...request) => rawRequest(server, ...request);

/** Sends every request that `fits` through both clients. */
async function compare(servers, clients, fits = () => true) {
  const replies = await Promise.all(clients.map((send) => send("GET /plain/large.bin")));
  const { headers } = replies[0];
  // A large file's tag holds its change time, which Deno gives in whole seconds.
  const tags = replies.map((reply) => reply.headers.get("etag").slice(1, -1));
  const retag = (value, from, to) => JSON.parse(JSON.stringify(value).replaceAll(from, to));
  const all = requests({ etag: headers.get("etag"), date: headers.get("last-modified") })
    .filter(fits);
  const differences = [];
  for (const request of all) {
    const [first, second] = await Promise.all(
      clients.map(async (send, index) => {
        const [line, given = {}, ...rest] = request;
        const reply = await send(line, retag(given, tags[0], tags[index]), ...rest);
        return retag(meaning(reply, line), tags[index], tags[0]);
      }),
    );
    assert.ok(first.status < 500, JSON.stringify(request));
    if (JSON.stringify(first) !== JSON.stringify(second)) {
      differences.push(JSON.stringify({ request, first, second }).slice(0, 900));
    }
  }
  assert.ok(differences.length === 0, differences.join("\n"));
  assert.ok(all.length > 300);
  for (const { output, url } of servers) {
    assert.equal(output.replace(url, "").replace(/Cannot open a WebSocket from .*\n/, ""), "\n");
  }
}

test("Deno and Bun give the same replies to some hundreds of raw requests", async (t) => {
  const servers = await startBoth(t);
  await compare(servers, servers.map(plain));
});

test("the node:http engine gives the same replies as they do", async (t) => {
  const servers = await startAll(t, ["deno"], [ownRuntime, { engine: "node" }]);
  // Its parser refuses a target that is not ASCII.
  assert.equal((await rawRequest(servers[1], "GET /echo/é")).status, 400);
  await compare(servers, servers.map(plain), ([line]) => !line.includes("é"));
});

/** A client for a server with TLS, through a relay on loopback that adds it. */
async function overTls(t, { port }) {
  const relay = createServer((socket) => {
    const secure = connectTls({ port, host: "127.0.0.1", rejectUnauthorized: false });
    socket.on("error", () => {}).on("close", () => secure.destroy()).pipe(secure);
    secure.on("error", () => socket.end()).pipe(socket);
  });
  await new Promise((resolve) => relay.listen(0, "127.0.0.1", resolve));
  t.after(() => void relay.close());
  return plain(relay.address());
}

test("they give the same replies over TLS", async (t) => {
  const tls = makeCertificate();
  const servers = await startAll(t, ["deno", { tls }], ["bun", { tls }]);
  await compare(servers, await Promise.all(servers.map((server) => overTls(t, server))));
});

test("Deno gives the same replies over HTTP/2 as over HTTP/1.1", async (t) => {
  const [server] = await startAll(t, ["deno", { tls: makeCertificate() }]);
  const http2 = http2Client(t, server.url, { rejectUnauthorized: false });
  // HTTP/2 has no upgrades, and its clients refuse to send a malformed name, path or value.
  const fits = ([line, { host = "localhost", ...headers } = {}, body]) =>
    /^\w+ \/[\w/.%?=&;+-]*$/.test(line) && /^[\w.]+(:\d+)?$/.test(host) &&
    !headers.upgrade && !headers.expect && !(line.startsWith("GET") && body) &&
    Object.values(headers).every((value) => /^[!-~]([ -~]*[!-~])?$/.test(value));
  await compare([server], [await overTls(t, server), http2], fits);
});

test("over HTTP/2, HEAD of a stream is its headers and then the end", async (t) => {
  const [server] = await startAll(t, ["deno"]);
  for (const path of ["/chunked", "/sse", "/bytes", "/text", "/error", "/plain/large.bin"]) {
    const client = await connectRaw(server);
    t.after(() => client.destroy());
    client.write(frames.head({ ":method": "HEAD", ":path": path }));
    client.write(frames.data(Buffer.alloc(0), true));
    const ours = () => parseFrames(client.received).filter(({ stream }) => stream === 1);
    await until(() => ours().some(({ last }) => last));
    assert.deepEqual(ours().filter(({ type, length }) => type === 0 && length > 0), [], path);
  }
});

test("what the runtimes answer by themselves is as docs/runtimes.md lists it", async (t) => {
  const servers = await startBoth(t);
  const head = (line, more = "") => `${line} HTTP/1.1\r\nHost: localhost\r\n${more}\r\n`;
  const cases = {
    "no Host": ["GET /text HTTP/1.1\r\n\r\n", 200, 400],
    "two Hosts": [head("GET /text", "Host: localhost\r\n"), 400, 400],
    "unknown method": [head("FOO /echo"), 200, 501],
    "OPTIONS *": [head("OPTIONS *"), 404, 400],
    "space in the target": [head("GET /a b"), 400, 505],
    "raw invalid UTF-8": [Buffer.from(head("GET /echo/\xff"), "latin1"), 400, 200],
    "20 kB of headers": [head("GET /text", `X-A: ${"a".repeat(20_000)}\r\n`), 200, 431],
    "70 kB of headers": [head("GET /text", `X-A: ${"a".repeat(70_000)}\r\n`), 400, 431],
    "150 headers": [head("GET /text", "X-A: 1\r\n".repeat(150)), 400, 200],
  };
  for (const [name, [bytes, ...expected]] of Object.entries(cases)) {
    assert.deepEqual(
      await Promise.all(servers.map(async (server) => (await raw(server, bytes)).status)),
      expected,
      name,
    );
  }
});
