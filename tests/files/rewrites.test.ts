import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { compress, Router, serveDir } from "../../mod.ts";
import { start, tempDir } from "../support/mod.ts";

test("a large file that is rewritten in place at once gets a new tag", async (t) => {
  const dir = tempDir(t);
  const server = await start(t, new Router().use(compress()).get("/*", serveDir(dir)));
  const cases = [
    { size: 300_000, time: "moves on" },
    { size: 300_000, time: "is put back" },
    { size: 300_000, time: "is fixed" },
    { size: 3_000_000, time: "is fixed" },
  ].flatMap((rest) => ["identity", "gzip"].map((coding) => ({ coding, ...rest })));
  await Promise.all(cases.map(async ({ size, time, coding }, n) => {
    const path = join(dir, `${n}.txt`);
    const content = Buffer.alloc(size, "a");
    let seconds = time === "is fixed" ? 1e9 : undefined;
    let etag = '"none"';
    const get = () =>
      server.fetch(`/${n}.txt`, { headers: { "accept-encoding": coding, "if-none-match": etag } });
    for (const letter of "bcd") {
      content.write(letter, 200_000);
      writeFileSync(path, content);
      if (seconds) utimesSync(path, seconds, seconds);
      else if (time === "is put back") seconds = (Math.floor(statSync(path).mtimeMs) + 0.5) / 1000;
      const response = await get();
      assert.equal(response.status, 200, `${size} bytes, whose time ${time}, as ${coding}`);
      assert.ok(content.equals(Buffer.from(await response.arrayBuffer())));
      etag = response.headers.get("etag");
      assert.equal((await get()).status, 304);
    }
  }));
});
