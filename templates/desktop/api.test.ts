import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";
import { link } from "@porch/porch";
import { api, type HostApi } from "./api.ts";

/** A link carries calls just as the page's bridge does. */
function connect(t: TestContext) {
  const { port1, port2 } = new MessageChannel();
  const ends = [link(port1, { expose: api }), link<HostApi>(port2)] as const;
  t.after(() => [...ends, port1, port2].forEach((end) => end.close()));
  return ends[1].remote;
}

test("a checksum reports its progress", async (t) => {
  const seen: number[] = [];
  const sum = await connect(t).checksum(
    "api.ts",
    (n) => seen.push(n),
    new AbortController().signal,
  );
  assert.match(sum, /^[0-9a-f]{64}$/);
  assert.equal(seen.at(-1), 100);
});

test("a checksum can be cancelled", async (t) => {
  const sum = connect(t).checksum("api.ts", () => {}, AbortSignal.abort());
  await assert.rejects(sum, { name: "AbortError" });
});
