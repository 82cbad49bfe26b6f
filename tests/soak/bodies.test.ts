// The costliest bodies, at the default limits. `npm run soak` also sends ten times as many.
// suite: slow deno bun node
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { canListOpenFiles, isNode, rawRequest, startProgram, until } from "../support/mod.ts";
import { bodies, flood, MIB, post } from "./bodies.ts";
import { frames, sendFrames } from "./frames.ts";

const options = { skip: !canListOpenFiles, timeout: 600_000 };
const isFull = process.env.PORCH_SOAK === "full";

async function startHost(t) {
  const server = await startProgram(
    t,
    new URL("./bodies_host.ts", import.meta.url),
    [],
    {
      flags: ["-A", "--v8-flags=--expose-gc"],
      env: isNode ? { NODE_OPTIONS: "--expose-gc" } : {},
    },
  );
  const stats = async () => JSON.parse((await rawRequest(server, "GET /stats")).text());
  const idle = await stats();
  /** Asserts the peak, and that nothing stays. The allocator may keep pages that it has freed. */
  async function assertCost(label, mostMiB) {
    const cost = await stats();
    console.log(`${label}: ${JSON.stringify(cost)}`);
    assert.ok(cost.peakMiB < mostMiB, `${label} took ${cost.peakMiB} MiB`);
    await until(async () => (await stats()).liveMiB < idle.liveMiB + 64, 60_000);
  }
  return { server, assertCost };
}

test("no one body takes 1 GiB, and 16 MiB of real records passes", options, async (t) => {
  const schemas = ["/zod", "/zod3", "/checked/valibot", "/arktype"];
  const cases = [
    ["emptyObjects", 413, "/checked/zod"],
    ["mostObjects", 422, ...schemas],
    ["zeros", 422, ...schemas],
    ["records", 200, ...schemas],
    ["escapes", 200, "/form"],
    ["ampersands", 200, "/form"],
    ["partHeaders", 200, "/form", "/parts"],
    ["emptyParts", 413, "/form"],
    ["emptyGzipMembers", 200, "/bytes"],
    ["brotliTwice", 200, "/bytes", "/stream"],
  ];
  for (const [name, status, ...paths] of cases) {
    const body = bodies[name](16 * MIB);
    for (const path of paths) {
      // A new host for each, or the peak would count the garbage of the bodies before it.
      const { server, assertCost } = await startHost(t);
      assert.equal(await post(server, path, body), status, name + path);
      await assertCost(`${name} to ${path}`, 1024);
      server.child.kill();
    }
  }
});

test("no one bridge frame takes 1 GiB, and the worst are refused", options, async (t) => {
  const { server, assertCost } = await startHost(t);
  const refused = ["emptyObjects", "deep", "allFields"];
  for (
    const name of isFull ? Object.keys(frames) : [...refused, "mostObjects"]
  ) {
    const answer = refused.includes(name) ? 1007 : "answered";
    assert.deepEqual(await sendFrames(server, frames[name](), 1), {
      [answer]: 1,
    }, name);
    await assertCost(name, 1024);
  }
});

for (const count of isFull ? [200, 2000] : [200]) {
  test(`${count} bodies of 16 MiB at once stay within the budget`, options, async (t) => {
    const { server, assertCost } = await startHost(t);
    const statuses = flood(server, "/bytes", bodies.records(16 * MIB), count);
    assert.equal(await post(server, "/zod", bodies.records(1000)), 200);
    const { 200: served, 503: _busy, 408: _slow, cut = 0, ...others } = await statuses;
    assert.deepEqual(others, {});
    // Thousands of senders also use up the system's memory for sockets.
    if (count === 200) assert.equal(cut, 0);
    assert.ok(served >= 10, `${served} were served`);
    // Bun reads far ahead on each connection.
    await assertCost(`${count} bodies, ${served} served`, count === 200 ? 2048 : 4096);
    assert.equal(await post(server, "/zod", bodies.records(16 * MIB)), 200);
  });
}
