import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import zlib from "node:zlib";
import { BoundedMap } from "../../util/bounded_map.ts";
import { compress, Router, serveDir, serveFile } from "../../mod.ts";
import { untilCached } from "../files/cached.ts";
import { interceptDisk } from "../support/disk.ts";
import { rawRequest, start, tempDir } from "../support/mod.ts";

const DECODE = { gzip: zlib.gunzipSync, br: zlib.brotliDecompressSync };
const script = (word, size = 600_000) => Buffer.alloc(size, `console.log("${word}");\n`);

async function get(server, path, coding = "gzip", more = {}) {
  const { headers, body } = await rawRequest(server, `GET ${path}`, {
    "accept-encoding": coding,
    ...more,
  });
  assert.equal(headers.get("content-encoding"), coding);
  return { headers, size: body.length, content: DECODE[coding](body) };
}

test("a file is read and compressed once for each coding, and an edit shows at once", async (t) => {
  const dir = tempDir(t, { "app.js": script("one"), "small.js": script("one", 9000) });
  const server = await start(t, new Router().use(compress()).get("/*", serveDir(dir)));
  const calls = interceptDisk(t, dir);
  // Until then a large file is read for each request, to see if it has changed.
  await untilCached(server, "/app.js", calls);
  for (const coding of ["gzip", "br", "gzip"]) {
    const all = await Promise.all(Array.from({ length: 8 }, () => get(server, "/app.js", coding)));
    for (const { headers, size, content } of all) {
      assert.ok(content.equals(script("one")));
      assert.equal(headers.get("content-length"), String(size));
    }
  }
  assert.equal(calls.filter(({ name }) => name === "readFile").length, 2);

  for (const [name, size] of [["app.js", 600_000], ["small.js", 9000]]) {
    for (const word of ["two", "six", "ten"]) {
      writeFileSync(join(dir, name), script(word, size));
      utimesSync(join(dir, name), 1e9, 1e9);
      assert.ok((await get(server, `/${name}`)).content.equals(script(word, size)), name + word);
    }
  }
});

test("one user's response never goes to another, even under the same path and tag", async (t) => {
  const dir = tempDir(t, {
    "page.html": script("NAME", 9000),
    ann: script("ann"),
    bob: script("bob"),
  });
  const user = (ctx) => ctx.header("x-user");
  const app = new Router().use(compress())
    .get("/own", (ctx) => ctx.text(`${script(user(ctx))}`, { headers: { etag: '"v1"' } }))
    .get("/chosen", (ctx) => {
      ctx.cookies.set("user", user(ctx));
      return serveFile(ctx, user(ctx), { root: dir, contentType: "text/plain" });
    })
    .get("/*", async (ctx, next) => {
      const response = await next();
      return new Response((await response.text()).replaceAll("NAME", user(ctx)), response);
    }, serveDir(dir));
  const server = await start(t, app);
  for (const path of ["/own", "/chosen", "/page.html"]) {
    for (const name of ["ann", "bob", "ann"]) {
      const { content, headers } = await get(server, path, "gzip", { "x-user": name });
      assert.ok(`${content}`.startsWith(`console.log("${name}")`), `${path} for ${name}`);
      if (path === "/chosen") assert.match(headers.get("set-cookie"), new RegExp(`^user=${name};`));
    }
  }
});

test("a file over 8 MiB is compressed as it is sent", async (t) => {
  const content = Buffer.alloc((8 << 20) + 1, randomBytes(50));
  const dir = tempDir(t, { "big.txt": content });
  const server = await start(t, new Router().use(compress()).get("/*", serveDir(dir)));
  const response = await get(server, "/big.txt");
  assert.ok(response.content.equals(content));
  assert.equal(response.headers.get("content-length"), null);
});

test("the cache's map stays within its limit when an entry grows", () => {
  const map = new BoundedMap(10);
  for (const key of "abc") map.set(key, key, 3);
  map.set("a", "a", 7);
  assert.deepEqual([..."abc"].map((key) => map.get(key)), ["a", undefined, "c"]);
});
