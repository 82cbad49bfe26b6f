// A target that is not on loopback is reached by other code. 127.0.0.1 in its IPv6 form stands in.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { connect } from "node:net";
import process from "node:process";
import { test } from "node:test";
import { bodyLimit, proxy, Router } from "../../mod.ts";
import { isNode, rawRequest, start, until } from "../support/mod.ts";
import { rawTarget, send } from "../support/proxy.ts";

/** Gives undefined, having skipped the test, where that form cannot be used. */
async function setUp(t, reply) {
  const target = await rawTarget(t, reply);
  const { port } = new URL(target.url);
  const probe = connect(Number(port), "::ffff:127.0.0.1");
  const error = await new Promise((resolve) => probe.on("connect", resolve).on("error", resolve));
  probe.destroy();
  if (error || /https?_proxy/i.test(Object.keys(process.env))) {
    return void t.skip("This machine has no IPv6, or has a forward proxy");
  }
  const app = new Router().use("/stall", bodyLimit(Infinity, { stallMs: 50 }))
    .use(proxy(`http://[::ffff:127.0.0.1]:${port}`));
  return { calls: target.calls, server: await start(t, app) };
}

test("a remote target gets a large body with its length, and no body where none was sent", async (t) => {
  const { calls, server } = await setUp(t, () => {}) ?? {};
  if (!server) return;
  for (const body of [Buffer.alloc(1_100_000, "ab"), undefined]) {
    const pending = rawRequest(server, "DELETE /a%2Bb;c//d", {}, body);
    const call = await until(() => calls.pop());
    assert.equal(call.target, "/a%2Bb;c//d");
    assert.equal(call.headers.get("transfer-encoding"), null);
    assert.equal(Number(call.headers.get("content-length")), body?.length ?? 0);
    await until(() => call.text.endsWith(`\r\n\r\n${body ?? ""}`));
    call.answer("204 No Content");
    assert.equal((await pending).status, 204);
  }
  const stalled = await send(t, server, "PUT /stall", "content-length: 1100000\r\n\r\nab");
  assert.equal((await stalled.response()).status, 408);
  await until(() => calls.every((call) => call.closed));
});

test("on Node, a read is sent again if a kept connection closes under it, and a write is not", async (t) => {
  if (!isNode) return t.skip("The runtime's fetch decides this");
  const { calls, server } = await setUp(t, ({ socket }) => {
    socket.write("HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\nok");
    socket.once("data", () => socket.destroy());
  }) ?? {};
  if (!server) return;
  const statuses = [];
  for (const line of ["GET /", "GET /", "DELETE /"]) {
    statuses.push((await rawRequest(server, line)).status);
  }
  assert.deepEqual([statuses, calls.length], [[200, 200, 502], 2]);
});
