import assert from "node:assert/strict";
import { test } from "node:test";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import {
  contentType,
  type FileOptions,
  followFile,
  type FollowFileOptions,
  Router,
  serveDir,
  type ServeDirOptions,
  serveFile,
  type ServeFileOptions,
} from "@porch/porch";
import { folder, start } from "./support.ts";

test("0.1.0: serveDir", async () => {
  using dir = folder({
    "home.html": "home",
    ".seen": "dot",
    "sub/note.txt": "0123456789",
    "a.js": "plain",
    "a.js.gz": gzipSync("packed"),
  });
  await using site = await start(
    new Router()
      .get("/bare/*", serveDir(pathToFileURL(dir.path)))
      .get(
        "/*",
        serveDir(
          dir.path,
          {
            index: "home.html",
            spa: true,
            exclude: ["/api"],
            listing: true,
            precompressed: true,
            dotfiles: true,
            cacheControl: (path) => path === "/a.js" ? "max-age=60" : "no-store",
          } satisfies ServeDirOptions,
        ),
      ),
  );
  const page = { headers: { accept: "text/html" } };

  assert.deepEqual([
    await site.text("/"),
    await site.text("/deep/link", page),
    await site.text("/.seen"),
  ], ["home", "home", "dot"]);
  for (const path of ["/api/x", "/bare/.seen", "/bare/sub/", "/bare/deep"]) {
    assert.equal(await site.status(path, page), 404, path);
  }
  assert.match(await site.text("/sub/"), /note\.txt/);
  const script = await site.fetch("/a.js", { headers: { "accept-encoding": "gzip" } });
  assert.deepEqual([await script.text(), script.headers.get("cache-control")], [
    "packed",
    "max-age=60",
  ]);
  const part = await site.fetch("/sub/note.txt", { headers: { range: "bytes=2-4" } });
  assert.deepEqual([part.status, await part.text()], [206, "234"]);
  assert.equal(
    await site.status("/sub/note.txt", { headers: { "if-none-match": part.headers.get("etag")! } }),
    304,
  );
});

test("0.1.0: serveFile, followFile and contentType", async () => {
  using dir = folder({ "in/.log": "0123456789", "out.txt": "outside" });
  const root = join(dir.path, "in");
  const rooted: FileOptions = { root };
  await using site = await start(
    new Router()
      .get("/pick", (ctx) => serveFile(ctx, ctx.query("name")!, rooted))
      .get("/file", (ctx) =>
        serveFile(
          ctx,
          ".log",
          {
            root,
            dotfiles: true,
            contentType: "text/x-log",
            download: "app.log",
            status: 410,
            cacheControl: "no-store",
          } satisfies ServeFileOptions,
        ))
      .get("/tail", (ctx) =>
        followFile(
          ctx,
          ".log",
          {
            root,
            dotfiles: true,
            contentType: "text/x-log",
            idleMs: 20,
            tailBytes: 3,
          } satisfies FollowFileOptions,
        )),
  );

  assert.equal(await site.status("/pick?name=../out.txt"), 404);
  const file = await site.fetch("/file");
  assert.deepEqual([file.status, await file.text(), file.headers.get("cache-control")], [
    410,
    "0123456789",
    "no-store",
  ]);
  assert.match(file.headers.get("content-disposition")!, /^attachment.*app\.log/);
  const tail = await site.fetch("/tail");
  assert.equal(await tail.text(), "789");
  for (const { headers } of [file, tail]) {
    assert.match(headers.get("content-type")!, /^text\/x-log/);
  }
  assert.equal(contentType(".mp4"), "video/mp4");
});
