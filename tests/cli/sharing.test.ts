// The command's flags for sharing.
// suite: deno bun
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { basic, porch, SITE } from "../support/command.ts";
import { assertProblem } from "../support/mod.ts";
import { tree } from "../support/uploads.ts";

async function status(program, line, headers = {}) {
  const [method, path] = line.split(" ");
  const body = method === "PUT" ? "new" : undefined;
  const response = await program.fetch(path, { method, body, headers: { depth: "1", ...headers } });
  await response.arrayBuffer();
  return response.status;
}

async function assertStatuses(program, expected, headers) {
  const actual = {};
  for (const line in expected) actual[line] = await status(program, line, headers);
  assert.deepEqual(actual, expected);
}

async function names(program, path, headers) {
  const { entries } = await (await program.fetch(path, { headers })).json();
  return entries.map(({ name }) => name);
}

test("a folder with no index hints at --listing, and a hidden one does not", async (t) => {
  const program = await porch(t, [], { "docs/a.txt": "", ".git/HEAD": "" });
  assert.match(program.output, /no index\.html\. Start porch with --listing/);
  for (const path of ["/", "/docs", "/docs/"]) {
    await assertProblem(program.fetch(path), 404, /no index\.html\. Start porch with --listing/);
  }
  for (const path of ["/.git/", "/gone/", "/docs/a.txt/"]) {
    await assertProblem(program.fetch(path), 404, /no such file/);
  }
});

test("--listing is still a site: an index.html hides its folder's names from every way in", async (t) => {
  const files = { "a.txt": "", "app/index.html": "home", "app/a2.txt": "", "app/x.js": "" };
  const program = await porch(t, ["--listing"], files);
  assert.deepEqual(await names(program, "/?json&q=txt"), ["a.txt"]);
  const zip = await (await program.fetch("/?zip")).text();
  assert.deepEqual([zip.includes("a.txt"), zip.includes("a2.txt")], [true, false]);
  for (const path of ["/app/", "/app/?json", "/app/?zip"]) {
    const response = await program.fetch(path);
    assert.equal(response.headers.get("content-security-policy"), null);
    assert.equal(await response.text(), "home");
  }
  const script = await program.fetch("/app/x.js");
  assert.match(script.headers.get("content-type"), /javascript/);
  await script.arrayBuffer();
  await assertStatuses(program, { "PROPFIND /app/": 405, "PUT /b": 405, "DELETE /a.txt": 405 });
});

test("--share is a read-only drive, where a stored page hides nothing and does not run", async (t) => {
  const program = await porch(t, ["--share"]);
  assert.deepEqual(await names(program, "/?json"), ["docs", "index.html"]);
  const page = await program.fetch("/index.html");
  assert.deepEqual([await page.text(), page.headers.get("content-security-policy")], [
    "home",
    "sandbox",
  ]);
  await assertStatuses(program, {
    "PROPFIND /docs/": 207,
    "GET /.env": 404,
    "PUT /b": 403,
    "DELETE /index.html": 403,
  });
});

test("--share --upload only adds, also with --keep-both", async (t) => {
  const adding = await porch(t, ["--share", "--upload"]);
  await assertStatuses(adding, { "PUT /b": 201, "PUT /index.html": 403, "DELETE /b": 403 });
  const keeping = await porch(t, ["--share", "--upload", "--keep-both"], { a: "old" });
  await assertStatuses(keeping, { "PUT /a": 201 });
  assert.deepEqual(tree(keeping.dir), ["a", "a (2)"]);
});

test("--manage changes everything but the password's file", async (t) => {
  const files = { ...SITE, "keys/pass": "secret" };
  const program = await porch(t, ["--manage", "--password-file", "keys/pass"], files);
  const headers = { ...basic(":secret"), depth: "infinity" };
  assert.match(program.output, /has the password can add, replace, move and delete files/);
  await assertStatuses(program, { "GET /": 401, "PROPFIND /": 401, "DELETE /docs": 401 });
  await assertStatuses(program, { "PUT /index.html": 204, "DELETE /docs": 204 }, headers);
  for (const line of ["GET /keys/pass", "PUT /keys/pass", "DELETE /keys", "MOVE /keys"]) {
    assert.ok(await status(program, line, { ...headers, destination: "/open" }) > 400, line);
  }
  assert.deepEqual(await names(program, "/?json&q=pass", headers), []);
  assert.deepEqual(tree(program.dir), [".env", "index.html", "keys", "keys/pass"]);
  assert.equal(readFileSync(join(program.dir, "keys/pass"), "utf8"), "secret");
});

for (const flag of ["--manage", "--upload"]) {
  test(`${flag} --public-read asks for the password only to change something`, async (t) => {
    const program = await porch(t, [flag, "--public-read", "--password", "secret"]);
    const refused = { "PUT /b": 401, "MKCOL /c": 401, "GET /?sign-in=docs": 401 };
    await assertStatuses(program, { "GET /docs/": 200, "GET /docs/a.txt": 200, ...refused });
    await assertStatuses(program, refused, basic(":wrong"));
    const tus = { "tus-resumable": "1.0.0", "upload-length": "0", "upload-metadata": "path L2Q=" };
    await assertStatuses(program, { "POST /.porch/uploads": 401 }, tus);
    await assertStatuses(program, { "PUT /b": 201, "MKCOL /c": 201 }, basic(":secret"));
    assert.deepEqual(tree(program.dir), [".env", "b", "c", "docs", "docs/a.txt", "index.html"]);
  });
}

test("a single file is served under its name, and its neighbours are not", async (t) => {
  const program = await porch(t, ["5% #é.txt"], { "5% #é.txt": "content", "other": "" });
  const response = await program.fetch("/", { headers: { range: "bytes=3-" } });
  assert.deepEqual([response.url, await response.text()], [
    `${program.url}/5%25%20%23%C3%A9.txt`,
    "tent",
  ]);
  await assertProblem(program.fetch("/other"), 404);
});

test("wrong passwords are slowed, even when sent together, but not a repeated one", async (t) => {
  const program = await porch(t, ["--password", "secret", "--quiet"]);
  const tryAll = (passwords) =>
    Promise.all(passwords.map((password) => status(program, "GET /", basic(`:${password}`))));
  assert.deepEqual(new Set(await tryAll(Array(15).fill("old"))), new Set([401]));
  assert.deepEqual(await tryAll(["secret"]), [200]);
  const statuses = await tryAll(Array.from({ length: 40 }, (_, i) => `guess ${i}`));
  // A slow machine earns a few more guesses as it goes.
  const judged = statuses.filter((code) => code === 401).length;
  assert.ok(judged >= 9 && judged < 20, `${judged} guesses were judged`);
  assert.deepEqual(new Set(statuses), new Set([401, 429]));
  // The right password gets no other answer than a wrong one, until the wait is over.
  for (let round = 0;; round++) {
    await tryAll([`more ${round}`]);
    const response = await program.fetch("/", { headers: basic(":secret") });
    await response.arrayBuffer();
    if (response.status === 429) return assert.match(response.headers.get("retry-after"), /^\d+$/);
    assert.ok(round < 5, "the right password was never held back");
  }
});
