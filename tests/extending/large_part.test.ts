// suite: slow
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { request } from "node:http";
import { test } from "node:test";
import { Router } from "@porch/porch";
import { seeded, start, startProgram } from "../support/mod.ts";

const BLOCK_BYTES = 2 ** 20;

test("a part of 1 GiB is piped to another server in flat memory", async (t) => {
  const block = Buffer.alloc(BLOCK_BYTES, seeded(2).bytes(4099));
  const stored = { size: 0, wrong: 0 };
  const store = await start(
    t,
    new Router().put("/big.bin", async (ctx) => {
      for await (const chunk of ctx.readStream({ maxBytes: Infinity })) {
        for (let at = 0; at < chunk.length;) {
          const expected = block.subarray(stored.size % BLOCK_BYTES).subarray(0, chunk.length - at);
          if (!expected.equals(chunk.subarray(at, at += expected.length))) stored.wrong++;
          stored.size += expected.length;
        }
      }
    }),
  );
  const relay = await startProgram(t, new URL("part_relay.ts", import.meta.url), [store.url]);
  const post = request(relay.url, {
    method: "POST",
    headers: { "content-type": "multipart/form-data; boundary=edge" },
  });
  const answered = once(post, "response");
  post.write('--edge\r\nContent-Disposition: form-data; name="file"; filename="big.bin"\r\n\r\n');
  for (let i = 0; i < 1024; i++) {
    if (!post.write(block)) await once(post, "drain");
  }
  post.end("\r\n--edge--\r\n");
  const [response] = await answered;
  const answer = Buffer.concat(await response.toArray()).toString();
  assert.equal(response.statusCode, 200, answer + relay.output);
  assert.deepEqual(stored, { size: 2 ** 30, wrong: 0 });
  assert.ok(JSON.parse(answer).grownBytes < 256 * 2 ** 20, answer);
});
