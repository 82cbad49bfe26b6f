import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { compress, Router, serve } from "../../mod.ts";
import { assertProblem, connectRaw, start, until } from "../support/mod.ts";

const MIB = 1024 * 1024;
/** More than the system's buffers take from a server whose client does not read. */
const SIZE = 12 * MIB;
/** One response counts for at most a sixteenth of the budget. */
const FIT = 16;
const LONG = { timeout: 120_000 };

/** A server whose budget is used up by clients that do not read. */
async function startFull(t) {
  const large = new Uint8Array(SIZE).fill(97);
  let made = 0;
  const app = new Router()
    .get("/large", (ctx) => (made++, ctx.bytes(large)))
    .post("/large", () => large)
    .get("/small", () => "small");
  const stalled = [];
  t.after(() => stalled.forEach((client) => client.destroy()));
  const server = await start(t, app, { maxTotalResponseBytes: 16 * MIB });
  for (let n = 0; n < FIT; n++) {
    const client = await connectRaw(server);
    stalled.push(client);
    client.socket.on("error", () => {}).pause();
    await client.write("GET /large HTTP/1.1\r\nHost: localhost\r\n\r\n");
  }
  await until(() => made === FIT, 60_000);
  const request = (path, method) => fetch(server.url + path, { method });
  const getsLarge = async () => (await (await request("/large")).bytes()).length === SIZE;
  return { stalled, request, getsLarge };
}

test("clients that do not read hold no more than the budget, and others go on", LONG, async (t) => {
  const { stalled, request, getsLarge } = await startFull(t);
  const refused = await request("/large");
  assert.equal(refused.headers.get("retry-after"), "5");
  await assertProblem(refused, 503, /other large responses take all of the memory/);
  assert.equal(await (await request("/small")).text(), "small");
  assert.equal((await request("/large", "HEAD")).headers.get("content-length"), `${SIZE}`);
  assert.equal((await (await request("/large", "POST")).bytes()).length, SIZE);

  for (const client of stalled) client.destroy();
  await until(getsLarge, 60_000);
});

test("a response that has not been read for a minute is cut to make room", LONG, async (t) => {
  const { stalled, getsLarge } = await startFull(t);
  const now = performance.now.bind(performance);
  const clock = t.mock.method(performance, "now", () => now() + 61_000);
  t.after(() => clock.mock.restore());
  await until(getsLarge, 60_000);
  const [oldest] = stalled;
  oldest.socket.resume();
  await oldest.closed;
  assert.ok(oldest.received.length < SIZE);
});

test("responses that have been read no longer count, also when compressed", LONG, async (t) => {
  const text = "a".repeat(MIB);
  const app = new Router().get("/plain", () => text).get("/packed", compress(), () => text);
  const { url } = await start(t, app, { maxTotalResponseBytes: 16 * MIB });
  for (let n = 0; n < 3 * FIT; n++) {
    assert.equal((await (await fetch(url + (n % 2 ? "/plain" : "/packed"))).text()).length, MIB);
  }
});

test("maxTotalResponseBytes must be a limit", async () => {
  for (const maxTotalResponseBytes of ["1000", 0, NaN]) {
    await assert.rejects(
      serve(new Router(), { port: 0, maxTotalResponseBytes }),
      /as maxTotalResponseBytes/,
    );
  }
});

test("a large text arrives whole, with its length and type, wherever its characters fall", async (t) => {
  const texts = [
    "a".repeat(2 * MIB),
    "é".repeat(MIB),
    "🙂".repeat(MIB),
    `a${"🙂".repeat(MIB)}\ud800`,
  ];
  const { url } = await start(t, new Router().get("/:n<int>", (ctx) => texts[ctx.params.n]));
  for (const [n, text] of texts.entries()) {
    const expected = Buffer.from(text);
    for (const method of ["GET", "HEAD"]) {
      const response = await fetch(`${url}/${n}`, { method });
      assert.equal(response.headers.get("content-length"), `${expected.length}`);
      assert.equal(response.headers.get("content-type"), "text/plain;charset=utf-8");
      if (method === "GET") assert.ok(expected.equals(await response.bytes()), `text ${n}`);
    }
  }
});
