// suite: deno bun node
import assert from "node:assert/strict";
import { existsSync, mkdirSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { compress, fileShare, Router, secureHeaders } from "../../mod.ts";
import { ask, rawRequest, start, tempDir } from "../support/mod.ts";
import { ALL, startShare, to, valuesOf, zipNames } from "../support/share.ts";

test("a listing has folders first, and sorts by name, size or date", async (t) => {
  const share = await startShare(t, {
    "b10.txt": "1",
    "b9.txt": "333",
    "A.png": "22",
    "z/x": "",
    ".env": "secret",
  }, { title: "Ours", maxBytes: 99 });
  for (const [index, name] of ["b9.txt", "A.png", "b10.txt"].entries()) {
    utimesSync(join(share.dir, name), 2000 + index, 2000 + index);
  }
  const { entries, ...rest } = await share.list();
  assert.deepEqual(rest, {
    version: 1,
    title: "Ours",
    base: "/files/",
    folder: [],
    allow: ALL,
    total: 4,
    page: 1,
    pages: 1,
    sort: "name",
    order: "asc",
    query: "",
    notes: [],
    maxBytes: 99,
    dotfiles: false,
    signInUrl: null,
  });
  assert.deepEqual(entries[1], {
    name: "A.png",
    kind: "file",
    size: 2,
    modifiedMs: 2_001_000,
    type: "image/png",
    allow: ALL,
  });
  assert.deepEqual(await share.names("/"), ["z", "A.png", "b9.txt", "b10.txt"]);
  assert.deepEqual(await share.names("/?order=desc"), ["z", "b10.txt", "b9.txt", "A.png"]);
  assert.deepEqual(await share.names("/?sort=size"), ["z", "b10.txt", "A.png", "b9.txt"]);
  assert.deepEqual(await share.names("/?sort=modified"), ["z", "b9.txt", "A.png", "b10.txt"]);
  assert.deepEqual(await share.names("/?only=folders"), ["z"]);
  for (const query of ["sort=age", "order=up", "page=0", "page=x", `q=${"a".repeat(201)}`]) {
    await share.expect(400, `GET /?${query}`);
  }
});

test("every entry of a large folder is on exactly one page, and in one PROPFIND", async (t) => {
  const all = Array.from({ length: 1201 }, (_, n) => `${n}.txt`);
  const share = await startShare(t, Object.fromEntries(all.map((name) => [name, ""])));
  const pages = await Promise.all([1, 2, 3, 99].map((page) => share.names(`/?page=${page}`)));
  assert.deepEqual(pages.slice(0, 3).flat(), all);
  assert.deepEqual(pages[3], pages[2]);
  const { text } = await share.expect(207, "PROPFIND /", { depth: "1" });
  assert.deepEqual(valuesOf(text, "href"), ["", ...all].map((name) => `/files/${name}`));
  assert.match(text, /<\/D:multistatus>\n$/);
});

test("a search finds every word in the names below, whatever their case or accents", async (t) => {
  const share = await startShare(t, {
    "trips/Cafe\u0301 Paris.jpg": "",
    "trips/2020/CAF\u00c9.png": "",
    "trips/.git/cafe": "",
    "trips/cafes/menu": "",
    "cafe.txt": "",
    "trips/a.*b": "",
  });
  assert.deepEqual(await share.names("/trips/?q=caf\u00e9"), [
    "cafes",
    "2020/CAF\u00c9.png",
    "Cafe\u0301 Paris.jpg",
  ]);
  assert.deepEqual(await share.names("/?q=paris+cafe"), ["trips/Cafe\u0301 Paris.jpg"]);
  assert.deepEqual(await share.names("/?q=.*"), ["trips/a.*b"]);
});

test("a search that is cut short says so", async (t) => {
  const share = await startShare(t);
  for (let n = 0; n <= 5000; n++) writeFileSync(join(share.dir, `a${n}`), "");
  const { total, notes } = await share.list("/?q=a");
  assert.equal(total, 5000);
  assert.match(notes.join(), /stopped at 5000 matches/);
});

test("a folder or a selection downloads as a zip, with empty folders and no hidden files", async (t) => {
  const share = await startShare(t, { "d/a.txt": "a", "d/b/c.txt": "c", "d/.env": "", "e": "" });
  mkdirSync(join(share.dir, "d/empty"));
  const zip = (query, init) => share.server.fetch(`/files/d/?zip${query}`, init);
  const whole = await zip("");
  assert.equal(whole.headers.get("content-disposition"), 'attachment; filename="d.zip"');
  assert.deepEqual(await zipNames(whole), ["a.txt", "b/", "b/c.txt", "empty/"]);
  assert.deepEqual(await zipNames(await zip("&pick=b&pick=b/c.txt&pick=b")), ["b/", "b/c.txt"]);
  const body = new URLSearchParams([["pick", "a.txt"], ["pick", "b/c.txt"]]);
  assert.deepEqual(await zipNames(await zip("", { method: "POST", body })), ["a.txt", "b/c.txt"]);
  assert.deepEqual(await zipNames(await share.server.fetch("/files/d/empty/?zip")), []);
  for (const pick of ["../e", ".env", "missing", "", "b//c.txt", "b%5Cc.txt"]) {
    await share.expect(404, `GET /d/?zip&pick=${pick}`);
  }
  await share.expect(400, "POST /d/?zip", {}, new URLSearchParams());
});

test("a zip or a copy that would lack a file is refused, and a listing says why", async (t) => {
  const share = await startShare(t, { "d/fine": "", "d/back\\slash": "" });
  assert.match((await share.list("/d/")).notes.join(), /1 entry is not shown/);
  assert.match((await share.expect(409, "GET /d/?zip")).text, /backslash/);
  await share.expect(409, "COPY /d", to("/e"));
  await share.expect(409, "DELETE /d");
});

test("links are followed inside the root only, never to hidden names, and never for ever", async (t) => {
  const outside = tempDir(t, { secret: "outside" });
  const share = await startShare(t, { "d/a": "a", ".git/config": "hidden" });
  const links = { out: outside, git: "../.git", again: ".", b: "a", broken: "nowhere" };
  for (const [name, target] of Object.entries(links)) {
    symlinkSync(target, join(share.dir, "d", name));
  }
  assert.deepEqual(await share.names("/d/"), ["again", "a", "b"]);
  assert.deepEqual(await zipNames(await share.server.fetch("/files/d/?zip")), ["a", "again/", "b"]);
  for (const path of ["/d/out/secret", "/d/git/config"]) {
    for (const method of ["GET", "PROPFIND", "DELETE"]) {
      await share.expect(404, `${method} ${path}`);
    }
    await share.expect(409, `PUT ${path}`, {}, "x");
    await share.expect(409, "COPY /d/a", to(path));
  }
  await share.expect(409, "PUT /d/broken", {}, "x");
  await share.expect(403, "MOVE /d/b", to("/d/a"));
  await share.expect(403, "COPY /d", to("/d/again/inside"));
  await share.expect(204, "DELETE /d/again");
  assert.equal((await share.expect(200, "GET /d/b")).text, "a");
});

test("no form of a path leaves the root, or reaches a hidden name", async (t) => {
  const top = tempDir(t, { "root/a": "a", "root/.env": "secret", "beside": "secret" });
  const app = new Router().mount("/files", fileShare(join(top, "root"), { allow: ALL }));
  const server = await start(t, app);
  for (const path of ["../beside", "%2e%2e/beside", "..%2fbeside", "..%5cbeside", ".env", "a%00"]) {
    for (const method of ["GET", "PUT", "DELETE", "PROPFIND", "MKCOL", "LOCK"]) {
      const { status } = await rawRequest(server, `${method} /files/${path}`, {}, "");
      assert.ok([400, 403, 404].includes(status), `${method} ${path} gave ${status}`);
    }
    const { status } = await rawRequest(server, "COPY /files/a", { destination: `/files/${path}` });
    assert.ok([400, 403, 502].includes(status), `COPY to ${path} gave ${status}`);
  }
});

test("a stored page never runs as our origin, and never hides a listing", async (t) => {
  const names = ["index.html", "a.svg", "a.xml", "a.xhtml", "a.js", "a.png", "a.pdf", "a.mp4", "a"];
  const files = Object.fromEntries(names.map((name) => [name, "<script>alert(1)</script>"]));
  const app = new Router().use(
    secureHeaders({ contentSecurityPolicy: "default-src 'self'" }),
    compress(),
  );
  const share = await startShare(t, files, {}, app);
  for (const name of names) {
    const { headers } = await share.expect(200, `GET /${name}`);
    assert.equal(headers.get("x-content-type-options"), "nosniff");
    const isSandboxed = /\bsandbox\b/.test(headers.get("content-security-policy"));
    assert.equal(isSandboxed, !/png|pdf|mp4/.test(name), name);
  }
  assert.match((await share.expect(200, "GET /a.js")).headers.get("content-type"), /^text\/plain/);
  const page = await share.expect(200, "GET /", { accept: "text/html" });
  assert.match(page.text, /a\.xhtml/);
  assert.doesNotMatch(page.text, /alert\(1\)/);
});

test("a file has ranges and can be an attachment, and a folder gets its slash", async (t) => {
  const share = await startShare(t, { "a b/c.txt": "0123456789" });
  assert.equal((await share.expect(206, "GET /a b/c.txt", { range: "bytes=2-4" })).text, "234");
  const { headers } = await share.expect(200, "HEAD /a b/c.txt?download");
  assert.equal(headers.get("content-disposition"), 'attachment; filename="c.txt"');
  assert.equal(
    (await share.expect(301, "GET /a b?q=c")).headers.get("location"),
    "/files/a%20b/?q=c",
  );
  assert.equal((await share.expect(301, "GET ")).headers.get("location"), "/files/");
  await share.expect(404, "GET /a b/c.txt/");
});

test("its URLs hold under a mount with a parameter, and a proxy's prefix", async (t) => {
  const dir = tempDir(t, { a: "a" });
  const inner = new Router().mount("/:team/drive", fileShare(pathToFileURL(dir), { allow: ALL }));
  const server = await start(t, new Router().mount("/v1", inner), { trustProxy: ["127.0.0.1"] });
  const proxied = { "x-forwarded-prefix": "/app", "x-forwarded-host": "localhost:8443" };
  const base = "/app/v1/r%26d/drive/";
  const found = await rawRequest(server, "PROPFIND /v1/r&d/drive", { ...proxied, depth: "1" });
  assert.deepEqual(valuesOf(found.text(), "href"), [base, `${base}a`]);
  const move = (destination) =>
    rawRequest(server, "MOVE /v1/r&d/drive/a", { ...proxied, destination });
  assert.equal((await move("/app/v1/other/drive/b")).status, 502);
  assert.equal((await move(`https://elsewhere.invalid${base}b`)).status, 502);
  assert.equal((await move(`https://localhost:8443${base}\u00e9`)).status, 201);
  assert.ok(existsSync(join(dir, "\u00e9")));
});

test("a missing root is a 404, and is made for a client that may upload", async (t) => {
  const root = join(tempDir(t), "new");
  assert.equal((await ask(fileShare(root))).status, 404);
  assert.ok(!existsSync(root));
  assert.equal((await ask(fileShare(root, { allow: ["upload"] }))).status, 200);
  assert.ok(existsSync(root));
});

test("options that make no sense throw at set-up", () => {
  for (const root of [undefined, "", 7]) assert.throws(() => fileShare(root), TypeError);
  for (
    const options of [
      { allow: undefined },
      { allow: "read" },
      { allow: ["write"] },
      { dotfiles: "false" },
      { keepBoth: "false" },
      { title: 7 },
      { maxBytes: "9" },
      { onChange: "log" },
      { signIn: true },
      { readOnly: true },
    ]
  ) assert.throws(() => fileShare(".", options), new RegExp(Object.keys(options)[0]));
});
