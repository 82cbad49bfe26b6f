// Which file a path stands for, and which version a date stands for.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Router, serveDir } from "../../mod.ts";
import { interceptDisk } from "../support/disk.ts";
import { rawRequest, start, tempDir } from "../support/mod.ts";
import { untilCached } from "./cached.ts";

async function assertAnswers(server, expected) {
  const seen = {};
  for (const path of Object.keys(expected)) {
    const { status, headers, text } = await rawRequest(server, `GET ${path}`);
    seen[path] = status === 200 ? text() : headers.get("location") ?? status;
  }
  assert.deepEqual(seen, expected);
}

test("a file's path with a final slash is a miss", async (t) => {
  const dir = tempDir(t, { "page.html": "page", "sub/index.html": "sub" });
  for (const options of [{}, { listing: true }, { index: false }]) {
    await assertAnswers(await start(t, new Router().get("/*", serveDir(dir, options))), {
      "/page.html": "page",
      "/page.html/": 404,
      "/page.html//": 404,
      "/page.html/.": 404,
      "/page.html/x/..": 404,
      "/sub/index.html/": 404,
    });
  }
});

test("extensions are tried in order, after the file and the folder of that very name", async (t) => {
  const names =
    "about.html about.htm old.htm same same.html v1.2.html blog.html blog/post.html docs.html " +
    "docs/index.html secret.html admin.html .hidden.html";
  const dir = tempDir(t, Object.fromEntries(names.split(" ").map((name) => [name, name])));
  const options = { extensions: [".html", "htm"], exclude: ["/secret.html"] };
  const app = new Router().use("/admin.html", (ctx) => ctx.status(401)).get("/off/*", serveDir(dir))
    .get("/*", serveDir(dir, options));
  await assertAnswers(await start(t, app), {
    "/admin.html": 401,
    "/admin": 404,
    "/about": "about.html",
    "/old": "old.htm",
    "/same": "same",
    "/v1.2": "v1.2.html",
    "/blog": "blog.html",
    "/blog/post": "blog/post.html",
    "/docs": "/docs/",
    "/about/": 404,
    "/secret": 404,
    "/.hidden": 404,
    "/off/about": 404,
  });
  for (const extension of ["", ".", "/a", "../x", 7]) {
    assert.throws(() => serveDir(dir, { extensions: [extension] }), /such as ".html"/);
  }
});

test("followLinks lets a link lead out of the root, and nothing else", async (t) => {
  const dir = tempDir(t, { "root/a.txt": "a", "nas/b.txt": "b", "nas/.env": "no", "c.txt": "no" });
  const root = join(dir, "root");
  symlinkSync(join(dir, "nas"), join(root, "nas"), "junction");
  symlinkSync(join(dir, "gone"), join(root, "broken"), "junction");
  const app = new Router()
    .get("/on/*", serveDir(root, { followLinks: true, listing: true }))
    .get("/off/*", serveDir(root, { listing: true }));
  const server = await start(t, app);
  // What one handler has cached must not reach the other.
  await untilCached(server, "/on/nas/b.txt", interceptDisk(t, dir));
  await assertAnswers(server, {
    "/on/nas/b.txt": "b",
    "/off/nas/b.txt": 404,
    "/on/nas/.env": 404,
    "/on/nas/..%2fc.txt": 404,
    "/on/nas/../c.txt": 404,
    "/on/broken": 404,
  });
  const links = async (path) =>
    (await (await server.fetch(path)).text()).match(/(?<=<a href=")[^"]+/g);
  assert.deepEqual([await links("/on/"), await links("/off/")], [["nas/", "a.txt"], ["a.txt"]]);
});

test("a date that stood for two versions resumes and confirms neither", async (t) => {
  const dir = tempDir(t);
  const server = await start(t, new Router().get("/*", serveDir(dir)));
  for (const size of [800, 200_000]) {
    const save = (fill, seconds) => {
      writeFileSync(join(dir, `${size}`), Buffer.alloc(size, fill));
      utimesSync(join(dir, `${size}`), seconds, seconds);
    };
    const get = (headers) => rawRequest(server, `GET /${size}`, headers);
    save(1, 1e9 + 0.25);
    const date = (await get()).headers.get("last-modified");
    save(2, 1e9 + 0.75);
    for (let again = 0; again < 2; again++) {
      const resumed = await get({ "range": "bytes=400-", "if-range": date });
      assert.deepEqual([resumed.status, resumed.body.equals(Buffer.alloc(size, 2))], [200, true]);
    }
    assert.equal((await get({ "range": "bytes=400-", "if-unmodified-since": date })).status, 412);
    assert.equal((await get({ "if-modified-since": date })).status, 200);

    save(3, 1e9 + 1);
    const later = (await get()).headers.get("last-modified");
    assert.equal((await get({ "range": "bytes=400-", "if-range": later })).status, 206);
  }
});
