// A body that is cut on one side of a proxy must never look whole on the other.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { request } from "node:http";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { createServer as createTlsServer } from "node:tls";
import { makeCertificate } from "../support/certificate.ts";
import { frames, parseFrames } from "../support/http2.ts";
import {
  connectRaw,
  isBun,
  isDeno,
  onNodeEngine,
  ROUNDS,
  seeded,
  startProgram,
  tempDir,
  until,
} from "../support/mod.ts";

const FRONT = new URL("../fixtures/proxy_front.ts", import.meta.url);
const PREFACE_BYTES = 24;
const HEADERS_FRAME = 1;
/** Empty settings, and the acknowledgement of the client's. */
const SETTINGS = Buffer.from("000000040000000000000000040100000000", "hex");
/** A reset with the code NO_ERROR, which is what `stream.destroy()` of node:http2 sends. */
const QUIET_RESET = Buffer.from("00000403000000000100000000", "hex");
/** Within HTTP/2's first window, so that frames can be written with no flow control. */
const MOST_BYTES = 60_000;

/** The HEADERS frame of a 200. 0x88 is its status, and 0x0f 0x0d the name Content-Length. */
function responseHead(length) {
  const digits = Buffer.from(`${length}`);
  const block = [0x88, ...length === undefined ? [] : [0x0f, 0x0d, digits.length, ...digits]];
  return Buffer.from([0, 0, block.length, HEADERS_FRAME, 4, 0, 0, 0, 1, ...block]);
}

function chunked(bytes) {
  const parts = [];
  for (let at = 0; at < bytes.length; at += 9000) {
    const part = bytes.subarray(at, at + 9000);
    parts.push(Buffer.from(`${part.length.toString(16)}\r\n`), part, Buffer.from("\r\n"));
  }
  return Buffer.concat([...parts, Buffer.from("0\r\n\r\n")]);
}

/** The body of an HTTP/1.1 message, or undefined until its framing says that it is whole. */
function wholeBody(bytes) {
  const end = bytes.indexOf("\r\n\r\n");
  if (end < 0) return undefined;
  const head = bytes.toString("latin1", 0, end);
  if (!/^transfer-encoding: chunked/im.test(head)) {
    const length = Number(/^content-length: (\d+)/im.exec(head)?.[1] ?? 0);
    return bytes.length - end - 4 >= length ? bytes.subarray(end + 4) : undefined;
  }
  const parts = [];
  for (let at = end + 4, line; (line = bytes.indexOf("\r\n", at)) >= 0;) {
    const size = parseInt(bytes.toString("latin1", at, line), 16);
    if (size === 0) return Buffer.concat(parts);
    parts.push(bytes.subarray(line + 2, line + 2 + size));
    at = line + size + 4;
  }
}

/**
 * A proxy in front of three targets: `plain`, `tls`, which offers HTTP/2 and HTTP/1.1, and `http2`,
 * which offers nothing else. Each request is a connection in `calls`, for the test to answer.
 */
async function setUp(t) {
  const certificate = makeCertificate();
  const calls = [];
  const sockets = new Map();
  function accept(socket) {
    const call = { socket, bytes: Buffer.alloc(0), http2: socket.alpnProtocol === "h2" };
    call.tcp = sockets.get(socket.remotePort);
    if (call.http2) socket.write(SETTINGS);
    socket.on("error", () => {}).on("close", () => call.closed = true).on("data", (data) => {
      call.bytes = Buffer.concat([call.bytes, data]);
      const begun = call.http2
        ? parseFrames(call.bytes.subarray(PREFACE_BYTES)).some(({ type }) => type === HEADERS_FRAME)
        : call.bytes.includes("\r\n\r\n");
      if (begun && !call.begun) calls.push(call);
      call.begun = begun;
    });
  }
  async function listen(scheme, server) {
    server.prependListener("connection", (socket) => {
      sockets.set(socket.remotePort, socket.on("error", () => {}));
      t.after(() => socket.destroy());
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    t.after(() => void server.close());
    return `${scheme}://127.0.0.1:${server.address().port}`;
  }
  const secure = (ALPNProtocols, own = certificate) =>
    listen("https", createTlsServer({ ...own, ALPNProtocols }, accept));
  const targets = {
    plain: await listen("http", createServer(accept)),
    tls: await secure(["h2", "http/1.1"]),
    http2: await secure(["h2"]),
    untrusted: await secure(["http/1.1"], makeCertificate()),
  };
  const authority = join(tempDir(t, { "ca.pem": certificate.cert }), "ca.pem");
  const env = { DENO_CERT: authority, NODE_EXTRA_CA_CERTS: authority, NO_PROXY: "127.0.0.1" };
  const flags = ["--allow-net", "--allow-env", "--allow-read"];
  const front = await startProgram(t, FRONT, Object.values(targets), { env, flags });
  /** Gives undefined if `unless` settles first. */
  async function nextCall(unless) {
    let settled = false;
    unless?.then(() => settled = true);
    await until(() => calls.length > 0 || settled);
    return calls.shift();
  }
  return { front, targets, calls, nextCall };
}

/** Gives `{ status, body }` for a response that ended properly, else `{ failed: true }`. */
function download(front, target, { method = "GET", body } = {}) {
  return new Promise((resolve) => {
    const fail = () => resolve({ failed: true });
    request(front.url, { method, headers: { "x-target": target }, agent: false }, (response) => {
      const parts = [];
      response.on("data", (part) => parts.push(part)).on("error", fail).on("end", () => {
        if (!response.complete) return fail();
        resolve({ status: response.statusCode, body: Buffer.concat(parts) });
      });
    }).on("error", fail).end(body);
  });
}

const write = (socket, ...parts) =>
  new Promise((resolve) => socket.write(Buffer.concat(parts.map((p) => Buffer.from(p))), resolve));

/** Every combination of the lists' members, `ROUNDS` times. */
function combine(...lists) {
  const once = lists.reduce((rows, list) => rows.flatMap((row) => list.map((x) => [...row, x])), [
    [],
  ]);
  return Array(ROUNDS).fill(once).flat();
}

test("a response that is cut at any byte, by any means, arrives whole or fails", async (t) => {
  const { front, targets, nextCall } = await setUp(t);
  const random = seeded(12);
  const names = ["plain", "tls", ...isDeno ? ["http2"] : []];
  const means = ["whole", "reset", "close", "cancel", "quiet", "stall"];
  for (const [name, how, sized] of combine(names, means, [true, false, false])) {
    if (how === "quiet" && name !== "http2") continue;
    const body = Buffer.from(random.bytes(1 + random.int(MOST_BYTES)));
    const pending = download(front, targets[name] + (how === "stall" ? " impatient" : ""));
    // On a busy machine the impatient proxy may give up before it has connected.
    const call = await nextCall(how === "stall" ? pending : undefined);
    const wire = sized || call?.http2 ? body : chunked(body);
    // The last two bytes of chunked framing only follow its end mark.
    const at = how === "whole" ? wire.length : random.int(wire.length - (wire === body ? 0 : 2));
    if (call?.http2) {
      const last = { cancel: frames.cancel(), quiet: QUIET_RESET }[how] ?? "";
      const data = frames.data(wire.subarray(0, at), how === "whole");
      await write(call.socket, responseHead(sized ? body.length : undefined), data, last);
    } else if (call) {
      const framing = sized ? `content-length: ${body.length}` : "transfer-encoding: chunked";
      const head = `HTTP/1.1 200 OK\r\nconnection: close\r\n${framing}\r\n\r\n`;
      await write(call.socket, head, wire.subarray(0, at));
    }
    if (how === "reset") call.tcp.resetAndDestroy();
    else if (how === "close" || (how === "cancel" && !call.http2)) call.socket.end();

    const result = await pending;
    const label = `${name}, ${how} at ${at} of ${wire.length}: ${result.status}`;
    if (how === "whole") assert.ok(result.status === 200 && result.body.equals(body), label);
    else assert.ok(result.failed || result.status === 502 || result.status === 504, label);
    if (how === "stall" && call) await until(() => call.closed);
  }
});

test("a request that is cut at any byte, by any means, arrives whole or fails", async (t) => {
  const { front, targets, calls, nextCall } = await setUp(t);
  const random = seeded(21);
  const overHttp2 = isDeno && !onNodeEngine
    ? ["HTTP/2 whole", "HTTP/2 cancel", "HTTP/2 close"]
    : [];
  const means = ["whole", "reset", "close", "stall", ...overHttp2];
  const framings = ["small", "large", "unsized"];
  for (const [name, how, framing] of combine(["plain", "tls"], means, framings)) {
    const [http2, whole] = [how.startsWith("HTTP/2"), how.endsWith("whole")];
    if (http2 && whole && framing === "large") continue; // That would need flow control.
    const size = framing === "large" ? 1_100_000 : 1 + random.int(MOST_BYTES);
    const body = Buffer.alloc(size, random.bytes(1001));
    const wire = framing === "unsized" && !http2 ? chunked(body) : body;
    const most = http2 ? Math.min(size, MOST_BYTES) : wire.length - 2;
    const at = whole ? wire.length : 1 + random.int(most - 1);
    const label = `${name}, ${framing}, ${how} at ${at} of ${wire.length}`;
    const path = how === "stall" ? "/stall" : "/";
    const length = framing === "unsized" ? {} : { "content-length": size };

    const client = await connectRaw(front);
    t.after(() => client.destroy());
    if (http2) {
      const line = { ":method": "PUT", ":path": path };
      const head = frames.head(line, { "x-target": targets[name], ...length });
      await write(client.socket, head, frames.data(wire.subarray(0, at), whole));
    } else {
      const framed = framing === "unsized"
        ? "transfer-encoding: chunked"
        : `content-length: ${size}`;
      const head = `PUT ${path} HTTP/1.1\r\nhost: localhost\r\nx-target: ${targets[name]}`;
      await write(client.socket, `${head}\r\n${framed}\r\n\r\n`, wire.subarray(0, at));
    }
    if (whole) {
      const call = await nextCall();
      assert.ok(body.equals(await until(() => wholeBody(call.bytes))), label);
      assert.equal(call.bytes.includes(`ength: ${size}\r\n`), framing !== "unsized", label);
      call.socket.end("HTTP/1.1 204 OK\r\nconnection: close\r\n\r\n");
      continue;
    }

    // A small body is read whole first, so the target must not hear of it at all.
    const streams = framing !== "small" && how !== "stall";
    if (streams) await until(() => calls.length > 0);
    if (how === "reset") client.socket.resetAndDestroy();
    else if (how === "HTTP/2 cancel") await client.write(frames.cancel());
    else if (how === "stall") assert.equal((await client.response()).status, 408, label);
    else client.socket.end();
    // One more request, so that whatever the proxy sends of the first has been sent.
    const marker = download(front, targets[name]);
    const isMarker = ({ bytes }) => bytes.toString("latin1", 0, 4) === "GET ";
    (await until(() => calls.find(isMarker))).socket
      .end("HTTP/1.1 204 OK\r\nconnection: close\r\n\r\n");
    assert.equal((await marker).status, 204, label);
    for (const call of calls.splice(0).filter((call) => !isMarker(call))) {
      assert.notEqual(framing, "small", label);
      await until(() => call.closed || wholeBody(call.bytes)).catch(() => assert.fail(label));
      assert.ok(wholeBody(call.bytes) === undefined, label);
    }
  }
});

test("HEAD to a target that stalls or breaks off in its headers is 504 or 502", async (t) => {
  const { front, targets, nextCall } = await setUp(t);
  const head = "HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: 700\r\n\r\n";
  for (const target of [targets.plain, targets.tls]) {
    for (const [sent, status] of [[head.slice(0, -3), 502], [head, 200]]) {
      const pending = download(front, target, { method: "HEAD" });
      const { socket } = await nextCall();
      if (status === 502) socket.end(sent);
      else socket.write(sent); // It stays open, and no body will come.
      assert.equal((await pending).status, status);
    }
    const pending = download(front, `${target} impatient`, { method: "HEAD" });
    (await nextCall(pending))?.socket.write(head.slice(0, 30));
    assert.equal((await pending).status, 504);
  }
});

test("a target whose certificate is not trusted is 502, and is sent nothing", async (t) => {
  const { front, targets, calls, nextCall } = await setUp(t);
  const pending = download(front, targets.untrusted);
  assert.ok(await nextCall(pending) === undefined);
  assert.deepEqual([(await pending).status, calls], [502, []]);
});

test("on Deno, a target that speaks only HTTP/2 gets request bodies too", async (t) => {
  if (!isDeno) return t.skip("Only Deno's fetch has ever reached such a target");
  const { front, targets, nextCall } = await setUp(t);
  const pending = download(front, targets.http2, { method: "PUT", body: "small body" });
  const small = await nextCall();
  await until(() => small.bytes.includes("small body"));
  await write(small.socket, responseHead(2), frames.data(Buffer.from("ok"), true));
  assert.equal(String((await pending).body), "ok");

  for (const whole of [true, false]) {
    const client = await connectRaw(front);
    t.after(() => client.destroy());
    const head = `PUT / HTTP/1.1\r\nhost: localhost\r\nx-target: ${targets.http2}`;
    await client.write(`${head}\r\ntransfer-encoding: chunked\r\n\r\n4\r\npart\r\n`);
    const call = await nextCall();
    await until(() => call.bytes.includes("part"));
    if (whole) await client.write("0\r\n\r\n");
    else client.socket.resetAndDestroy();
    const ended = () => parseFrames(call.bytes.subarray(PREFACE_BYTES)).some(({ last }) => last);
    await until(() => call.closed || ended());
    assert.equal(ended(), whole);
  }
});

test("a response that ends with its connection is whole after a close, and fails after a reset", async (t) => {
  const { front, targets, nextCall } = await setUp(t);
  // Bun's fetch takes a reset for a close.
  for (const how of isBun ? ["end"] : ["end", "resetAndDestroy"]) {
    const client = await connectRaw(front);
    t.after(() => client.destroy());
    await client.write(`GET / HTTP/1.1\r\nhost: localhost\r\nx-target: ${targets.plain}\r\n\r\n`);
    const { socket } = await nextCall();
    socket.write("HTTP/1.0 200 OK\r\n\r\npart");
    await until(() => client.received.includes("part"));
    socket[how]();
    if (how === "end") assert.equal((await client.response()).text(), "part");
    else await assert.rejects(client.response(), /connection closed/);
  }
});
