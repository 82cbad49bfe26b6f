import assert from "node:assert/strict";
import { mkdirSync, statSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { brotliCompressSync, gzipSync, zstdCompressSync } from "node:zlib";
import { Router, serveDir } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import {
  assertProblem,
  captureConsole,
  rawRequest,
  start,
  tempDir,
  until,
} from "../support/mod.ts";

const PAGE = { accept: "text/html,*/*;q=0.8" };

async function startDir(t, files, options, pattern = "/*") {
  const dir = tempDir(t, files);
  const server = await start(t, new Router().get(pattern, serveDir(pathToFileURL(dir), options)));
  return { dir, server, get: (target, headers) => rawRequest(server, `GET ${target}`, headers) };
}

test("awkward names are served, in either Unicode form", async (t) => {
  const names = [
    "5% off.txt",
    "q&a #2.txt",
    "my page.html",
    "a+b.txt",
    "%41.txt",
    "表/caf\u00e9.txt",
    "mac e\u0301/a\u0301.txt",
  ];
  const { get } = await startDir(t, Object.fromEntries(names.map((name) => [name, name])));
  for (const name of names) {
    for (const form of ["NFC", "NFD"]) {
      assert.equal(
        (await get(`/${name.normalize(form).split("/").map(encodeURIComponent).join("/")}?v=3`))
          .text(),
        name,
      );
    }
  }
});

test("a folder redirects to its slash on this host, keeping prefix and query", async (t) => {
  const dir = tempDir(t, {
    "index.html": "home",
    "guide/index.html": "guide",
    "a b/index.html": "",
    "bare/x": "",
  });
  const server = await start(
    t,
    new Router().mount("/docs", new Router().get("/*", serveDir(dir))).get("/*", serveDir(dir)),
  );
  for (
    const [target, location] of [
      ["/docs/guide?p=2", "/docs/guide/?p=2"],
      ["/docs", "/docs/"],
      ["//guide", "/guide/"],
      ["/\\guide", "/guide/"],
      ["/a%20b", "/a%20b/"],
    ]
  ) {
    const { status, headers } = await rawRequest(server, `GET ${target}`);
    assert.deepEqual([status, headers.get("location")], [301, location]);
  }
  for (
    const [target, body] of [["/", "home"], ["/docs/guide/", "guide"], ["/guide/x/..", "guide"]]
  ) {
    assert.equal((await rawRequest(server, `GET ${target}`)).text(), body);
  }
  await assertProblem(server.fetch("/bare/"), 404);
});

test("dotfiles are 404 unless asked for, but for .well-known", async (t) => {
  const files = {
    ".env": "env",
    ".git/config": "git",
    ".well-known/a.txt": "known",
    ".well-known/.b": "b",
  };
  const { get } = await startDir(t, files);
  for (const path of ["/.env", "/%2Eenv", "/.git/config", "/.well-known/.b"]) {
    await assertProblem(get(path), 404);
  }
  assert.equal((await get("/.well-known/a.txt")).text(), "known");
  assert.equal(
    (await (await startDir(t, files, { dotfiles: true })).get("/.git/config")).text(),
    "git",
  );
});

test("a miss goes to notFound, and a missing root is reported once", async (t) => {
  const warnings = captureConsole(t, "warn");
  const root = join(tempDir(t), "dist");
  const server = await start(t, new Router().all("/*", serveDir(root)).notFound(() => "custom"));
  for (const path of ["/", "/a.txt"]) {
    const response = await server.fetch(path);
    assert.deepEqual([response.status, await response.text()], [404, "custom"]);
  }
  assert.match(
    warnings.join("|"),
    /^Cannot serve files from "[^|]*dist": there is no such folder$/,
  );
  mkdirSync(root);
  writeFileSync(join(root, "a.txt"), "built");
  assert.equal(await (await server.fetch("/a.txt")).text(), "built");
  await assertProblem(server.fetch("/a.txt", { method: "DELETE" }), 405);
});

test("the spa page answers navigations alone", async (t) => {
  const { get } = await startDir(
    t,
    { "index.html": "app", "assets/a.js": "js", "api/x.txt": "x" },
    { spa: true, exclude: ["/api"] },
  );
  for (const path of ["/release/2.4", "/assets", "/apiary"]) {
    const response = await get(path, PAGE);
    assert.deepEqual([response.status, response.text(), response.headers.get("vary")], [
      200,
      "app",
      "Accept",
    ]);
  }
  assert.equal((await get("/assets/a.js", PAGE)).text(), "js");
  for (const accept of ["*/*", "image/*", "text/html;q=0"]) {
    await assertProblem(get("/assets/gone.js", { accept }), 404);
  }
  for (const path of ["/api", "/api/x.txt", "//%61pi/y", "/.env"]) {
    await assertProblem(get(path, PAGE), 404);
  }
});

test("precompressed files are chosen by q-value, each with its own tag", async (t) => {
  const text = "let a = 1;".repeat(50);
  const packed = {
    br: brotliCompressSync(text),
    zstd: zstdCompressSync(text),
    gzip: gzipSync(text),
  };
  const files = {
    "a.js": text,
    "a.js.br": packed.br,
    "a.js.zst": packed.zstd,
    "a.js.gz": packed.gzip,
    "b.js": text,
    "b.js.gz": packed.gzip,
  };
  const { dir, get } = await startDir(t, files, { precompressed: true });
  for (const name of Object.keys(files)) utimesSync(join(dir, name), 1e9, 1e9);
  const tags = new Set();
  for (
    const [accepted, coding] of [["gzip, br, zstd", "br"], ["br;q=0.5, gzip", "gzip"], [
      "br;q=0, *",
      "zstd",
    ], ["deflate", null]]
  ) {
    const { headers, body } = await get("/a.js", { "accept-encoding": accepted });
    assert.deepEqual([
      headers.get("content-encoding"),
      headers.get("vary"),
      headers.get("content-type"),
    ], [coding, "Accept-Encoding", "text/javascript; charset=utf-8"]);
    assert.deepEqual(coding ? body : body.toString(), packed[coding] ?? text);
    const again = await get("/a.js", {
      "accept-encoding": accepted,
      "if-none-match": headers.get("etag"),
    });
    assert.deepEqual([again.status, again.headers.get("vary")], [304, "Accept-Encoding"]);
    tags.add(headers.get("etag"));
  }
  assert.equal(tags.size, 4);
  assert.equal(
    (await get("/b.js", { "accept-encoding": "br, gzip" })).headers.get("content-encoding"),
    "gzip",
  );
  assert.equal(
    (await get("/a.js", { "accept-encoding": "br", "range": "bytes=0-2" })).text(),
    "let",
  );
  writeFileSync(join(dir, "a.js"), "saved");
  assert.equal((await get("/a.js", { "accept-encoding": "br, gzip" })).text(), "saved");
});

test("cacheControl may depend on the path of the file that is sent", async (t) => {
  const cacheControl = (path) => path.startsWith("/assets/") ? "max-age=9, immutable" : undefined;
  const { get } = await startDir(t, { "index.html": "", "assets/a.js": "" }, {
    cacheControl,
    spa: true,
  }, "/app/*");
  assert.equal(
    (await get("/app/assets/a.js")).headers.get("cache-control"),
    "max-age=9, immutable",
  );
  assert.equal((await get("/app/assets/route", PAGE)).headers.get("cache-control"), "no-cache");
});

test("a listing is sorted, shows names as text, and links to what it serves", async (t) => {
  const tricky = process.platform === "win32"
    ? "a&amp;'b #1.txt"
    : `javascript:<img src=x onerror="alert(1)">&amp; #1.txt`;
  const files = {
    "z/in.txt": "",
    "10.txt": "x".repeat(2048),
    "9.txt": "",
    [tricky]: "tricky",
    ".env": "",
    "private/a": "",
  };
  const { dir, server } = await startDir(t, files, { listing: true, exclude: ["/private"] });
  symlinkSync(tempDir(t), join(dir, "out"), "junction");
  const page = await openPage(t, server.url);
  assert.deepEqual(await page.locator("tbody a").allTextContents(), [
    "z/",
    "9.txt",
    "10.txt",
    tricky,
  ]);
  assert.match(
    await page.locator("tbody tr").nth(2).innerText(),
    /2\.0 KiB\s+\d{4}-\d\d-\d\d \d\d:\d\d/,
  );
  await page.click("text=z/");
  await page.click("text=../");
  await page.click("tbody tr:last-child a");
  assert.equal(await page.textContent("pre"), "tricky");
});

test("an app survives a reload on a deep link, installs, and works offline", async (t) => {
  const icon =
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"><rect width="1" height="1"/></svg>';
  const { server } = await startDir(t, {
    "index.html":
      '<link rel="manifest" href="/app.webmanifest"><h1></h1><button>Go</button><script type="module" src="/app.mjs"></script>',
    "app.mjs": `
      const show = () => document.querySelector("h1").textContent = location.pathname;
      document.querySelector("button").onclick = () => show(history.pushState(null, "", "/release/2.4"));
      navigator.serviceWorker.register("/sw.js");
      show();`,
    "sw.js": `
      oninstall = (event) => event.waitUntil(caches.open("v1").then((cache) => cache.addAll(["/", "/app.mjs"])));
      onfetch = (event) => event.respondWith(fetch(event.request).catch(() =>
        caches.match(event.request.mode === "navigate" ? "/" : event.request)));`,
    "icon.svg": icon,
    "app.webmanifest": JSON.stringify({
      name: "Deep",
      start_url: "/",
      display: "standalone",
      icons: [{ src: "/icon.svg", sizes: "any", type: "image/svg+xml" }],
    }),
  }, { spa: true });
  const page = await openPage(t, server.url);
  await page.click("button");
  await page.evaluate("navigator.serviceWorker.ready.then(() => {})");
  assert.equal((await page.reload()).status(), 200);
  assert.equal(await page.textContent("h1"), "/release/2.4");

  const devTools = await page.context().newCDPSession(page);
  const manifest = await devTools.send("Page.getAppManifest");
  assert.deepEqual([manifest.errors, JSON.parse(manifest.data).name], [[], "Deep"]);
  const { installabilityErrors } = await devTools.send("Page.getInstallabilityErrors");
  // A test's browser context is private, which is the one thing that keeps it from installing.
  assert.deepEqual(installabilityErrors.filter(({ errorId }) => errorId !== "in-incognito"), []);

  await server.stop();
  await page.goto(`${server.url}/offline/too`);
  assert.equal(await page.textContent("h1"), "/offline/too");
});

test("a miss under a mounted router is that router's, beside a wildcard of files", async (t) => {
  const runs = [];
  const note = (name) => (_ctx, next) => runs.push(name) && next();
  const api = new Router().use(note("child")).notFound(() => "no such call");
  const files = serveDir(tempDir(t, { "index.html": "app" }), { spa: true, exclude: ["/api"] });
  const server = await start(
    t,
    new Router().use(note("parent")).mount("/api", api).get("/*", files),
  );
  for (const method of ["GET", "POST"]) {
    const response = await rawRequest(server, `${method} /api/nope`, PAGE, "");
    assert.deepEqual([response.status, response.text(), runs.splice(0)], [404, "no such call", [
      "parent",
      "child",
    ]]);
  }
  assert.equal((await rawRequest(server, "GET /doc/a%2Fb", PAGE)).text(), "app");
  assert.throws(() => new Router().use(files), /serveDir is a handler/);
});

test("a compressed copy is stale the moment that its file is saved", async (t) => {
  const { dir, get } = await startDir(t, { "a.js.gz": gzipSync("old"), "a.js": "old" }, {
    precompressed: true,
  });
  assert.equal(
    (await get("/a.js", { "accept-encoding": "gzip" })).headers.get("content-encoding"),
    "gzip",
  );
  // The file system's clock moves in ticks, so save until the file has a later time.
  const askedAt = Date.now();
  await until(() => {
    writeFileSync(join(dir, "a.js"), "new");
    return statSync(join(dir, "a.js")).mtimeMs >= askedAt + 1;
  });
  assert.equal((await get("/a.js", { "accept-encoding": "gzip" })).text(), "new");
});
