import assert from "node:assert/strict";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { basicAuth, compress, fileShare, Router } from "../../mod.ts";
import { interceptDisk } from "../support/disk.ts";
import { ask, tempDir, until } from "../support/mod.ts";
import { ALL, lockInfo, startShare, to, valuesOf } from "../support/share.ts";
import { beginRequest, chunk, stagedBytes } from "../support/uploads.ts";

const holding = (token) => ({ if: `(${token})` });
const propfind = (names) =>
  `<?xml version="1.0" encoding="utf-8"?>\n<D:propfind xmlns:D="DAV:">\n<D:prop>\n${
    names.split(" ").map((name) => `<D:${name}/>\n`).join("")
  }</D:prop>\n</D:propfind>\n`;
const proppatch = (properties) =>
  '<?xml version="1.0" encoding="utf-8" ?><D:propertyupdate xmlns:D="DAV:" ' +
  `xmlns:Z="urn:schemas-microsoft-com:"><D:set><D:prop>${
    Object.entries(properties).map(([name, value]) => `<Z:${name}>${value}</Z:${name}>`).join("")
  }</D:prop></D:set></D:propertyupdate>`;
const DATE = "Wed, 01 Jan 2020 10:00:00 GMT";

/** The requests with which Finder copies a file in, as its users' logs show them. */
async function copyLikeFinder(share, name, text, status = 204) {
  const path = `/${encodeURIComponent(name)}`;
  const stat = propfind("getlastmodified getcontentlength creationdate resourcetype");
  await share.expect(404, `PROPFIND ${path}`, { depth: "0" }, stat);
  const made = await share.send(`PUT ${path}`, {}, "");
  if (status !== 204) return assert.equal(made.status, status);
  assert.equal(made.status, 201);
  await share.expect(207, `PROPFIND ${path}`, { depth: "0" }, stat);
  const token = await share.lock(path, { depth: "0", timeout: "Second-600" });
  const client = await beginRequest(share.server, `PUT /files${path}`, {
    ...holding(token),
    "transfer-encoding": "chunked",
    "x-expected-entity-length": text.length,
  }, chunk(text.slice(0, 2)) + chunk(text.slice(2)) + chunk(""));
  assert.equal((await client.response()).status, 204);
  client.destroy();
  await share.expect(200, `LOCK ${path}`, { ...holding(token), timeout: "Second-600" });
  await share.expect(204, `UNLOCK ${path}`, { "lock-token": token });
}

/** The same for Explorer. */
async function copyLikeExplorer(share, path, text) {
  const headers = { translate: "f", "content-type": 'text/xml; charset="utf-8"' };
  await share.expect(404, `PROPFIND ${path}`, { depth: "0", translate: "f" });
  await share.expect(201, `PUT ${path}`, { translate: "f" }, "");
  const token = await share.lock(path, { ...headers, timeout: "Second-3600" });
  const times = proppatch({
    Win32CreationTime: DATE,
    Win32LastAccessTime: DATE,
    Win32LastModifiedTime: DATE,
    Win32FileAttributes: "00000020",
  });
  const setTimes = async () => {
    const { text } = await share.expect(
      207,
      `PROPPATCH ${path}`,
      { ...headers, ...holding(token) },
      times,
    );
    assert.deepEqual(valuesOf(text, "status"), ["HTTP/1.1 200 OK"]);
  };
  await setTimes();
  await share.expect(200, `HEAD ${path}`);
  await share.expect(204, `PUT ${path}`, holding(token), text);
  await setTimes();
  await share.expect(204, `UNLOCK ${path}`, { "lock-token": token });
}

test("Finder mounts a share, copies files in, and makes and renames a folder", async (t) => {
  for (const dotfiles of [false, true]) {
    const share = await startShare(t, {}, { dotfiles });
    assert.equal((await share.expect(200, "OPTIONS /")).headers.get("dav"), "1, 2");
    const quota = propfind("quota-available-bytes quota-used-bytes quota quotaused");
    await share.expect(207, "PROPFIND /", { depth: "0" }, quota);
    for (const probe of ["._.", ".metadata_never_index", ".hidden", "Contents"]) {
      await share.expect(404, `PROPFIND /${probe}`, { depth: "0" });
    }
    await copyLikeFinder(share, "re\u0301sume\u0301.txt", "my life");
    await copyLikeFinder(share, "._re\u0301sume\u0301.txt", "tags", dotfiles ? 204 : 403);
    await copyLikeFinder(share, ".DS_Store", "view", dotfiles ? 204 : 403);
    await share.expect(201, "MKCOL /untitled folder/");
    await share.expect(201, "MOVE /untitled folder/", { destination: `${share.url}Work/` });
    assert.deepEqual(share.contents(), {
      "re\u0301sume\u0301.txt": "my life",
      "Work/": "",
      ...(dotfiles && { "._re\u0301sume\u0301.txt": "tags", ".DS_Store": "view" }),
    });
  }
});

test("Explorer copies a file in with its date, and Office saves over it", async (t) => {
  const share = await startShare(t);
  assert.equal((await share.expect(200, "OPTIONS ")).headers.get("ms-author-via"), "DAV");
  await share.expect(207, "PROPFIND ", { depth: "0" });
  await copyLikeExplorer(share, "/a.docx", "first");
  assert.equal(statSync(join(share.dir, "a.docx")).mtimeMs, Date.parse(DATE));
  const token = await share.lock("/a.docx");
  await copyLikeExplorer(share, "/~WRD0001.tmp", "second");
  await share.expect(423, "MOVE /~WRD0001.tmp", to("/a.docx"));
  await share.expect(
    204,
    "MOVE /~WRD0001.tmp",
    to("/a.docx", { if: `<${share.url}a.docx> (${token})` }),
  );
  await share.expect(204, "UNLOCK /a.docx", { "lock-token": token.slice(1, -1) });
  assert.deepEqual(share.contents(), { "a.docx": "second" });
});

test("both can fill a drop box, and cannot change the file afterwards", async (t) => {
  const share = await startShare(t, {}, { allow: ["upload"] });
  await copyLikeFinder(share, "mac", "from Finder");
  await copyLikeExplorer(share, "/pc", "from Explorer");
  await share.expect(403, "LOCK /mac", {}, lockInfo());
  const token = await share.lock("/new");
  await share.expect(204, "PUT /new", holding(token), "once");
  await share.expect(403, "PUT /new", holding(token), "twice");
  assert.deepEqual(share.contents(), { mac: "from Finder", pc: "from Explorer", new: "once" });
});

test("PROPFIND gives the tag of a GET, escapes names, and says what it lacks", async (t) => {
  const files = { "<a>&\x01.txt": "small", large: "x".repeat(200_000) };
  const share = await startShare(t, files, {}, new Router().use(compress()));
  const { text } = await share.expect(207, "PROPFIND /", { depth: "1" });
  const hrefs = valuesOf(text, "href");
  assert.deepEqual(hrefs, ["/files/", "/files/%3Ca%3E%26%01.txt", "/files/large"]);
  assert.equal(valuesOf(text, "displayname")[1], "&#60;a&#62;&#38;\ufffd.txt");
  assert.deepEqual(valuesOf(text, "getcontentlength"), ["5", "200000"]);
  for (const [index, etag] of valuesOf(text, "getetag").entries()) {
    const path = hrefs[index + 1].slice("/files".length);
    await share.expect(304, `GET ${path}`, { "if-none-match": etag });
    await share.expect(412, `DELETE ${path}`, { if: `(Not [${etag}])` });
    await share.expect(204, `DELETE ${path}`, { if: `([${etag}])` });
  }
  const some = await share.expect(
    207,
    "PROPFIND /",
    { depth: "0" },
    propfind("resourcetype constructor"),
  );
  assert.deepEqual(valuesOf(some.text, "prop"), [
    "<D:resourcetype><D:collection/></D:resourcetype>",
    "<D:constructor/>",
  ]);
  assert.match((await share.expect(403, "PROPFIND /")).text, /propfind-finite-depth/);
});

test("PROPFIND reads an unchanged file once for its tag, and sees a change", async (t) => {
  const share = await startShare(t, { a: "one" });
  const calls = interceptDisk(t, share.dir);
  const tag = async () => valuesOf((await share.expect(207, "PROPFIND /a")).text, "getetag")[0];
  const first = await tag();
  await until(async () => {
    calls.length = 0;
    return await tag() === first && !calls.some(({ name }) => /^(open|read)/.test(name));
  }, 30_000);
  writeFileSync(join(share.dir, "a"), "two");
  assert.notEqual(await tag(), first);
});

test("XML is read in the encodings that clients send, and within its limits", async (t) => {
  const share = await startShare(t, { a: "" });
  const body = (encoding) =>
    `<?xml version="1.0" encoding="${encoding}"?>\r\n` +
    '<propfind xmlns="DAV:"><prop><\u00e9 xmlns="x"/></prop></propfind>';
  for (
    const bytes of [
      Buffer.from(`\ufeff${body("utf-8")}`),
      Buffer.from(`\ufeff${body("utf-16")}`, "utf16le"),
      Buffer.from(body("utf-16")),
      Buffer.from(body("ISO-8859-1"), "latin1"),
    ]
  ) assert.match((await share.expect(207, "PROPFIND /a", {}, bytes)).text, /<\u00e9 xmlns="x"\/>/);
  const dtd = '<!DOCTYPE a [<!ENTITY b "c">]><propfind xmlns="DAV:"><allprop/></propfind>';
  assert.match((await share.expect(400, "PROPFIND /a", {}, dtd)).text, /DTD/);
  await share.expect(413, "PROPFIND /a", {}, propfind("a") + " ".repeat(65_536));
  await share.expect(400, "PROPFIND /a", {}, propfind(Array(101).fill("a").join(" ")));
  await share.expect(400, "PROPFIND /a", {}, "<propfind><allprop/></propfind>");
  await share.expect(400, "LOCK /a", {}, lockInfo("exclusive", "x".repeat(1025)));
});

test("PROPPATCH refuses what it cannot store, and then applies nothing", async (t) => {
  const share = await startShare(t, { a: "" });
  const statuses = async (properties) =>
    valuesOf((await share.expect(207, "PROPPATCH /a", {}, proppatch(properties))).text, "status")
      .map((line) => line.split(" ")[1]);
  assert.deepEqual(await statuses({ Win32LastModifiedTime: DATE, colour: "red" }), ["424", "403"]);
  assert.deepEqual(await statuses({ Win32LastModifiedTime: "yesterday" }), ["409"]);
  assert.notEqual(statSync(join(share.dir, "a")).mtimeMs, Date.parse(DATE));
});

test("a lock stops every change by others, and no read", async (t) => {
  const share = await startShare(t, { "d/e/a": "a", b: "b" });
  const token = await share.lock("/d/e/a");
  const before = share.contents();
  const tus = {
    "tus-resumable": "1.0.0",
    "upload-length": "0",
    "upload-metadata": `path ${btoa("/d/e/a")},ifTaken ${btoa("replace")}`,
  };
  for (
    const request of [
      ["PUT /d/e/a", {}, "x"],
      ["POST /.porch/uploads", tus],
      ["DELETE /d"],
      ["MOVE /d", to("/x")],
      ["COPY /b", to("/d")],
      ["MOVE /b", to("/d/e/a")],
      ["LOCK /d", {}, lockInfo("shared")],
      ["PROPPATCH /d/e/a", {}, proppatch({ Win32LastModifiedTime: DATE })],
    ]
  ) await share.expect(423, ...request);
  assert.deepEqual(share.contents(), before);
  await share.expect(200, "GET /d/e/a");
  const { text } = await share.expect(207, "PROPFIND /d/e", { depth: "1" });
  assert.deepEqual(valuesOf(text, "owner"), ["<D:href>ada</D:href>"]);
  assert.match(valuesOf(text, "timeout")[0], /^Second-3[56]\d\d$/);
  await share.expect(201, "MOVE /d", to("/x", { if: `</files/d/e/a> (${token})` }));
  await share.expect(201, "PUT /d/e/a", {}, "the lock went with the old file");
});

test("a lock on a folder guards its names, and with depth all below it", async (t) => {
  const share = await startShare(t, { "flat/a": "", "flat/sub/b": "", "deep/sub/b": "" });
  await share.lock("/flat", { depth: "0" });
  const token = await share.lock("/deep");
  for (
    const line of [
      "PUT /flat/new",
      "PUT /flat/x/y",
      "DELETE /flat/a",
      "MKCOL /flat/x",
      "PUT /deep/sub/b",
    ]
  ) {
    await share.expect(423, line);
  }
  await share.expect(204, "PUT /flat/a");
  await share.expect(201, "PUT /flat/sub/new");
  await share.expect(201, "PUT /deep/x/y", holding(token));
});

test("a lock that is taken while an upload arrives stops that upload", async (t) => {
  const share = await startShare(t, { a: "old" });
  const client = await beginRequest(share.server, "PUT /files/a", { "content-length": 4 }, "ne");
  await until(() => stagedBytes(share.dir) === 2, 30_000);
  await share.lock("/a");
  await client.write("w!");
  assert.equal((await client.response()).status, 423);
  client.destroy();
  assert.deepEqual(share.contents(), { a: "old" });
});

test("a lock is its user's alone, and ends by itself", async (t) => {
  const share = await startShare(t, { a: "", b: "" }, {
    signIn: basicAuth({ verify: () => true }),
  });
  const as = (name) => ({ authorization: `Basic ${btoa(`${name}:x`)}` });
  const token = await share.lock("/a", as("ada"));
  await share.expect(423, "PUT /a", { ...as("bob"), ...holding(token) });
  await share.expect(412, "LOCK /a", { ...as("bob"), ...holding(token) });
  await share.expect(403, "UNLOCK /a", { ...as("bob"), "lock-token": token });
  await share.expect(409, "UNLOCK /b", { ...as("ada"), "lock-token": token });
  await share.expect(200, "LOCK /a", { ...as("ada"), ...holding(token), timeout: "Second-1" });
  await until(async () => (await share.send("PUT /a", as("bob"))).status === 204, 30_000);
});

test("shared locks on one file are limited", async (t) => {
  const dir = tempDir(t);
  const share = fileShare(dir, { allow: ALL });
  const take = async () =>
    (await ask(share, "/a", { method: "LOCK", body: lockInfo("shared") })).status;
  for (let n = 0; n < 32; n++) assert.equal(await take(), n === 0 ? 201 : 200);
  assert.equal(await take(), 503);
  assert.deepEqual(readdirSync(dir), ["a"]);
});
