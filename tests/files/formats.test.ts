// Files as other programs save them.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { contentType, Router, serveDir, serveFile } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { rawRequest, start, tempDir } from "../support/mod.ts";

const latin1 = (text) => Buffer.from(text, "latin1");
const PADDING = `<!--${" ".repeat(200_000)}-->`;

/** Each file's bytes, and the text that a browser must show. */
const PAGES = {
  "western.html": [latin1('<meta charset="windows-1252"><p>J\xf6rg \x80'), "Jörg €"],
  "japanese.html": [
    latin1(
      '<META http-equiv=Content-Type content="text/html; charset=Shift_JIS"><p>\x93\xfa\x96\x7b',
    ),
    "日本",
  ],
  "seven-bit.html": [latin1("<meta charset=iso-2022-jp><p>\x1b$BF|K\\\x1b(B"), "日本"],
  "long.html": [latin1(`<meta charset=windows-1252>${PADDING}<p>J\xf6rg`), "Jörg"],
  "utf16.html": [Buffer.from("\ufeff<p>Jörg", "utf16le"), "Jörg"],
  "undeclared.html": [Buffer.from("<p>Jörg 日本"), "Jörg 日本"],
  "converted.html": [Buffer.from("<meta charset=windows-1252><p>Jörg"), "Jörg"],
};
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>';
const WASM = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);

test("Chromium reads pages in any character set, an .svgz, and a Unity build's files", async (t) => {
  const dir = tempDir(t, {
    ...Object.fromEntries(Object.entries(PAGES).map(([name, [bytes]]) => [name, bytes])),
    "a.svgz": gzipSync(SVG),
    "Build/game.wasm.gz": gzipSync(WASM),
    "Build/game.wasm.br": brotliCompressSync(WASM),
    "Build/game.loader.js": "export default 7",
  });
  // The recipe in docs/files.md.
  const app = new Router().get("/Build/*name", async (ctx) => {
    const [, inner, ending] = /^(.*?)(\.gz|\.br)?$/s.exec(ctx.params.name);
    const options = { root: `${dir}/Build`, contentType: contentType(inner) };
    const response = await serveFile(ctx, ctx.params.name, options);
    if (ending) response.headers.set("content-encoding", ending === ".gz" ? "gzip" : "br");
    return response;
  }).get("/*", serveDir(dir));
  const server = await start(t, app);
  const page = await openPage(t);
  for (const [name, [, text]] of Object.entries(PAGES)) {
    await page.goto(`${server.url}/${name}`);
    assert.equal(await page.textContent("p"), text, name);
  }
  const loaded = await page.evaluate(async () => {
    const image = Object.assign(new Image(), { src: "/a.svgz" });
    await image.decode();
    await WebAssembly.compileStreaming(fetch("/Build/game.wasm.gz"));
    await WebAssembly.compileStreaming(fetch("/Build/game.wasm.br"));
    const loader = "/Build/game.loader.js";
    return [image.width, (await import(loader)).default];
  });
  assert.deepEqual(loaded, [7, 7]);
});

test("text is called UTF-8 unless its bytes or its own declaration say otherwise", async (t) => {
  const utf8 = {
    "empty.txt": "",
    "ascii.html": "<meta charset=UTF-8>",
    "legacy-ascii.html": "<meta charset=iso-8859-1>J&ouml;rg",
    "comment.html": "<!-- <meta charset=koi8-r> -->",
    "marked.html": "\ufeff<meta charset=windows-1252>",
    "damaged.log": Buffer.concat([Buffer.from("größe, größe"), Buffer.of(0xc3)]),
    "split.txt": `${"a".repeat(65_535)}é${"a".repeat(99_999)}`,
  };
  const other = {
    "excel.csv": latin1("name\nJos\xe9"),
    "old.css": latin1('@charset "windows-1252"; /* \xe9 */'),
    "old.js": latin1("alert('\x93\xfa\x96\x7b')"),
  };
  const server = await start(
    t,
    new Router().get("/*", serveDir(tempDir(t, { ...utf8, ...other }))),
  );
  for (const [name, content] of Object.entries({ ...utf8, ...other })) {
    const { headers, body } = await rawRequest(server, `GET /${name}`);
    assert.equal(headers.get("content-type").endsWith("; charset=utf-8"), name in utf8, name);
    assert.ok(body.equals(Buffer.from(content)), name);
  }
});

test("an .svgz has no Content-Encoding as a download, or if it is not compressed", async (t) => {
  const dir = tempDir(t, { "a.svgz": gzipSync(SVG), "plain.svgz": SVG });
  const app = new Router()
    .get("/save", (ctx) => serveFile(ctx, `${dir}/a.svgz`, { download: true }))
    .get("/*", serveDir(dir));
  const server = await start(t, app);
  for (const [path, coding] of [["/a.svgz", "gzip"], ["/save", null], ["/plain.svgz", null]]) {
    assert.equal((await rawRequest(server, `GET ${path}`)).headers.get("content-encoding"), coding);
  }
});

test("everyday files have their types", () => {
  const types = {
    vcf: "text/vcard; charset=utf-8",
    gpx: "application/gpx+xml",
    kml: "application/vnd.google-earth.kml+xml",
    heif: "image/heif",
    MTS: "video/mp2t",
    svgz: "image/svg+xml",
    usdz: "model/vnd.usdz+zip",
    pkpass: "application/vnd.apple.pkpass",
  };
  for (const [extension, type] of Object.entries(types)) assert.equal(contentType(extension), type);
});
