import assert from "node:assert/strict";
import { test } from "node:test";
import { link } from "@porch/porch";
import { api, type HostApi } from "./api.ts";
import { startApp } from "./app.ts";

test("a checksum reports its progress, and can be cancelled", async () => {
  // A link carries calls just as the page's bridge does.
  const { port1, port2 } = new MessageChannel();
  const ends = [link(port1, { expose: api }), link<HostApi>(port2)] as const;
  const { checksum } = ends[1].remote;
  try {
    const seen: number[] = [];
    const sum = await checksum("api.ts", (n) => seen.push(n), new AbortController().signal);
    assert.match(sum, /^[0-9a-f]{64}$/);
    assert.equal(seen.at(-1), 100);
    await assert.rejects(checksum("api.ts", () => {}, AbortSignal.abort()), { name: "AbortError" });
  } finally {
    for (const end of [...ends, port1, port2]) end.close();
  }
});

test("another program cannot reach the bridge", async () => {
  const { server } = await startApp();
  try {
    const response = await fetch(`${server.url}/_bridge`);
    await response.text();
    assert.equal(response.status, 403);
  } finally {
    await server.stop();
  }
});
