// The memory that all bodies share. tests/soak/bodies.test.ts has the default sizes.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { bodyLimit, proxy, Router, saveFormFiles } from "../../mod.ts";
import { MIB, post } from "../soak/bodies.ts";
import { ask, assertProblem, connectRaw, seeded, start, tempDir, until } from "../support/mod.ts";

const LARGE = Buffer.alloc(2 * MIB, seeded(1).bytes(1021));
const BUSY = /other bodies take all of the memory/;
const DEADLINE_MS = 60_000;

/** A third of the budget is 8 MiB, which has room for three large bodies. */
async function startGated(t, options = {}) {
  const gate = Promise.withResolvers();
  t.after(gate.resolve);
  const held = { now: 0, most: 0 };
  const hold = (read) => async (ctx) => {
    await read(ctx);
    held.most = Math.max(held.most, ++held.now);
    await gate.promise;
    held.now--;
    return "ok";
  };
  const app = new Router()
    .use(bodyLimit(2 * MIB, { maxTotalBytes: 24 * MIB, ...options }))
    .post("/hold", hold(async (ctx) => assert.ok(LARGE.equals(await ctx.readBytes()))))
    .post("/hold-json", hold((ctx) => ctx.readJson()))
    .post("/bytes", async (ctx) => (await ctx.readBytes()).length)
    .post("/json", async (ctx) => (await ctx.readJson()).length);
  const server = await start(t, app);
  const send = (path, body, headers) => server.fetch(path, { method: "POST", body, headers });
  /** Has `count` handlers hold a body, one after the other. Gives the function that ends them. */
  async function fill(count, body = { bytes: LARGE }, path = "/hold") {
    const statuses = [];
    for (let n = 1; n <= count; n++) {
      statuses.push(post(server, path, body));
      await until(() => held.now === n, DEADLINE_MS);
    }
    return async () => {
      gate.resolve();
      assert.deepEqual(await Promise.all(statuses), Array(count).fill(200));
    };
  }
  /** Memory comes back when a response has ended, which the client may see first. */
  const served = (path, body) =>
    until(async () => await post(server, path, body) === 200, DEADLINE_MS);
  return { app, server, send, held, gate, fill, served };
}

test("bodies past the budget wait and then come whole, while smaller ones go on", async (t) => {
  const { server, send, held, gate } = await startGated(t);
  const statuses = Array.from({ length: 16 }, () => post(server, "/hold", { bytes: LARGE }));
  await until(() => held.now > 0, DEADLINE_MS);
  for (const size of [10, 200_000]) {
    assert.equal(await (await send("/bytes", LARGE.subarray(0, size))).json(), size);
  }
  assert.ok(held.most <= 3, `${held.most} bodies were held`);
  gate.resolve();
  assert.deepEqual(await Promise.all(statuses), Array(16).fill(200));
});

test("large bodies leave room for a middling one", async (t) => {
  const { send, fill } = await startGated(t, { maxWaitMs: 0 });
  const release = await fill(3);
  await assertProblem(send("/bytes", LARGE), 503, BUSY);
  assert.equal(await (await send("/bytes", LARGE.subarray(0, MIB))).json(), MIB);
  await release();
});

for (const options of [{ maxWaitMs: 50 }, { maxWaiting: 0 }]) {
  test(`past ${Object.keys(options)} the answer is 503, until there is room`, async (t) => {
    const { send, fill, served } = await startGated(t, options);
    const release = await fill(3);
    const refusal = await send("/bytes", LARGE);
    assert.equal(refusal.headers.get("retry-after"), "5");
    await assertProblem(refusal, 503, BUSY);
    await release();
    await served("/bytes", { bytes: LARGE });
  });
}

test("every way of holding a body counts, and streams do not", async (t) => {
  // With a fourth body of 1 MiB, less than that is left.
  const { app, server, held, fill, served } = await startGated(t, {
    maxWaitMs: 0,
  });
  const target = await start(t, new Router().post("/*", (ctx) => ctx.readBytes().then(() => "ok")));
  const dir = tempDir(t);
  const stay = Promise.withResolvers();
  t.after(stay.resolve);
  app.post("/text", (ctx) => ctx.readText().then(() => "ok"))
    .post("/form", (ctx) => ctx.readForm().then(() => "ok"))
    .post("/save", (ctx) => saveFormFiles(ctx, dir).then(() => "ok"))
    .post("/proxy", proxy(target.url))
    .mount("/mounted", () => new Response("ok"))
    .post("/stream", (ctx) => ctx.readStream().pipeTo(new WritableStream()).then(() => "ok"))
    .post("/stay", (ctx) => ctx.readBytes().then(() => (held.now++, stay.promise)));
  const release = await fill(3);
  const stayed = post(server, "/stay", { bytes: Buffer.alloc(1.25 * MIB) });
  await until(() => held.now === 4, DEADLINE_MS);

  const text = "a".repeat(MIB - 100);
  const form = {
    bytes: Buffer.from(`--b\r\nContent-Disposition: form-data; name=a\r\n\r\n${text}\r\n--b--`),
    headers: { "content-type": "multipart/form-data; boundary=b" },
  };
  const paths = ["/text", "/form", "/save", "/proxy", "/mounted"];
  for (const path of paths) {
    assert.equal(await post(server, path, form), 503, path);
  }
  const chunked = {
    method: "POST",
    body: new Blob([text]).stream(),
    duplex: "half",
  };
  await assertProblem(server.fetch("/text", chunked), 503, BUSY);
  assert.equal(await post(server, "/stream", { bytes: LARGE }), 200);
  stay.resolve("ok");
  await Promise.all([release(), stayed]);
  for (const path of paths) await served(path, form);
});

test("a compressed body counts for what it becomes, and Brotli for its window", async (t) => {
  const { app, server, fill, served } = await startGated(t, { maxWaitMs: 0 });
  app.post("/stream", (ctx) => ctx.readStream().pipeTo(new WritableStream()).then(() => "ok"));
  const coded = (coding, bytes) => ({
    bytes,
    headers: { "content-encoding": coding },
  });
  const release = await fill(3, coded("gzip", gzipSync(LARGE)));
  const refused = [
    ["/bytes", coded("gzip", gzipSync(LARGE))],
    ["/bytes", coded("gzip, gzip", gzipSync(gzipSync(LARGE)))],
    ["/stream", coded("br", brotliCompressSync("a"))],
  ];
  for (const [path, body] of refused) {
    assert.equal(await post(server, path, body), 503);
  }
  assert.equal(await post(server, "/bytes", coded("gzip", gzipSync("small"))), 200);
  assert.equal(await post(server, "/bytes", { bytes: LARGE }), 200);
  await release();
  for (const [path, body] of refused) await served(path, body);
});

test("JSON counts for the values that it becomes", async (t) => {
  const { send, fill, served } = await startGated(t, { maxWaitMs: 0 });
  const objects = Buffer.from(JSON.stringify(Array(70_000).fill({})));
  const release = await fill(1, { bytes: objects }, "/hold-json");
  await assertProblem(send("/json", objects), 503, BUSY);
  assert.equal(await (await send("/json", JSON.stringify("a".repeat(300_000)))).json(), 300_000);
  await release();
  await served("/json", { bytes: objects });
});

test("a body that is larger than the budget passes, and may be parsed twice", async (t) => {
  const list = JSON.stringify(Array(300_000).fill([1]));
  const app = new Router().use(bodyLimit(8 * MIB, { maxTotalBytes: MIB }))
    .post("/", async (ctx) => (await ctx.readJson()).length + (await ctx.readJson()).length);
  const server = await start(t, app);
  const init = {
    method: "POST",
    body: gzipSync(list),
    headers: { "content-encoding": "gzip" },
  };
  const replies = await Promise.all([1, 2, 3].map(() => server.fetch("/", init)));
  for (const reply of replies) assert.equal(await reply.json(), 600_000);
  // With no socket, a response that nobody reads must not keep the memory.
  for (let n = 0; n < 3; n++) {
    assert.equal((await ask(app, "/", init)).status, 200);
  }
});

const HEAD = `POST /bytes HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${LARGE.length}\r\n\r\n`;

async function sendMost(t, server) {
  const client = await connectRaw(server);
  t.after(client.destroy);
  client.write(HEAD);
  client.write(LARGE.subarray(0, -1000));
  return client;
}

test("bodies that fail or are cut off give their memory back", async (t) => {
  const { server, send, fill } = await startGated(t);
  const bomb = gzipSync(Buffer.alloc(3 * MIB));
  for (let n = 0; n < 4; n++) {
    (await sendMost(t, server)).socket.end();
    await assertProblem(send("/json", LARGE), 400);
    await assertProblem(send("/bytes", bomb, { "content-encoding": "gzip" }), 413);
  }
  await (await fill(3))();
});

test("slow senders that hold the budget lose it to those who wait", async (t) => {
  const { server } = await startGated(t);
  const slow = await Promise.all([1, 2, 3, 4].map(() => sendMost(t, server)));
  const drip = setInterval(() => slow.forEach((client) => client.write("a")), 500);
  t.after(() => clearInterval(drip));
  const refusal = Promise.any(slow.map((client) => client.response()));
  let isRefused = false;
  refusal.then(() => isRefused = true);
  while (!isRefused) {
    assert.equal(await post(server, "/bytes", { bytes: LARGE }), 200);
  }
  assert.equal((await refusal).status, 408);
  assert.match((await refusal).text(), /arrives too slowly, while other bodies wait/);
});

test("the options of the budget are checked at set-up", () => {
  for (
    const name of ["maxObjects", "maxTotalBytes", "maxWaitMs", "maxWaiting"]
  ) {
    for (const value of ["5000000", -1, NaN]) {
      assert.throws(() => bodyLimit(1, { [name]: value }), new RegExp(`as ${name}: pass`));
    }
  }
  for (const bytes of [0, Infinity]) {
    bodyLimit(bytes, { maxTotalBytes: Infinity });
  }
});
