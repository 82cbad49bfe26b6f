// suite: deno bun node
import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { basicAuth, fileShare, Router } from "../../mod.ts";
import { ask, captureConsole, tempDir } from "../support/mod.ts";
import { ALL, lockInfo, startShare, to, valuesOf, zipNames } from "../support/share.ts";
import { upload } from "../support/tus.ts";

const TOUCH = '<propertyupdate xmlns="DAV:"><set><prop><Win32LastModifiedTime ' +
  'xmlns="urn:schemas-microsoft-com:">Sat, 01 Jan 2000 00:00:00 GMT</Win32LastModifiedTime>' +
  "</prop></set></propertyupdate>";
const tus = (path, more = "") => ({
  "tus-resumable": "1.0.0",
  "upload-length": "0",
  "upload-metadata": `path ${btoa(path)}${more}`,
});

/** Each request, with the permissions that it needs. */
const REQUESTS = [
  ["read", "GET /a"],
  ["read", "PROPFIND /a"],
  ["read", "GET /d/?zip"],
  ["upload", "PUT /new", {}, "x"],
  ["upload", "PUT /a?keep-both", {}, "x"],
  ["upload", "MKCOL /new"],
  ["upload", "LOCK /new", {}, lockInfo()],
  ["upload", "POST /.porch/uploads", tus("/new")],
  ["read upload", "COPY /d", to("/new")],
  ["read manage", "COPY /a", to("/d/b")],
  ["manage", "PUT /a", {}, "x"],
  ["manage", "POST /.porch/uploads", tus("/a", `,ifTaken ${btoa("replace")}`)],
  ["manage", "DELETE /d"],
  ["manage", "MOVE /a", to("/new")],
  ["manage", "MOVE /a", to("/d")],
  ["manage", "LOCK /a", {}, lockInfo()],
  ["manage", "PROPPATCH /a", {}, TOUCH],
];

test("each request needs its own permissions, and a refused one changes nothing", async (t) => {
  for (const [needs, ...request] of REQUESTS) {
    let allow;
    const share = await startShare(t, { a: "a", "d/b": "b" }, { allow: () => allow });
    const before = share.contents();
    for (const lacking of needs.split(" ")) {
      allow = ALL.filter((permission) => permission !== lacking);
      await share.expect(403, ...request);
      assert.deepEqual(share.contents(), before);
    }
    allow = needs.split(" ");
    const { status, text } = await share.send(...request);
    assert.ok(status < 300, `${request[0]} gave ${status}: ${text}`);
  }
});

test("by default a share is read-only, and tells Finder so", async (t) => {
  const share = fileShare(tempDir(t, { a: "a" }));
  assert.equal(await (await ask(share, "/a")).text(), "a");
  assert.equal((await ask(share, "/b", { method: "PUT", body: "b" })).status, 403);
  assert.equal((await ask(share, "/", { method: "OPTIONS" })).headers.get("dav"), "1");
});

test("a drop box takes files, and shows none", async (t) => {
  const share = await startShare(t, { "old.txt": "old", empty: "" }, { allow: ["upload"] });
  await share.expect(201, "PUT /x/new.txt", {}, "new");
  assert.deepEqual(await share.names("/"), []);
  assert.deepEqual(await share.names("/?q=txt"), []);
  const { text } = await share.expect(207, "PROPFIND /", { depth: "1" });
  assert.deepEqual(valuesOf(text, "href"), ["/files/"]);
  await share.expect(403, "GET /x/new.txt");
  await share.expect(412, "PUT /old.txt", { "if-none-match": "*" }, "x");
  await share.expect(403, "PUT /empty", {}, "x");
  await share.expect(403, "LOCK /empty", {}, lockInfo());
  await share.expect(405, "MKCOL /x");
  const names = ["old.txt", "x", "free", ".hidden"];
  const checks = JSON.parse(
    (await share.expect(200, "POST /?check", {}, JSON.stringify({ names }))).text,
  );
  assert.deepEqual(checks.map(({ taken, refusal }) => [taken, refusal !== null]), [
    ["file", true],
    ["folder", true],
    [null, false],
    [null, true],
  ]);
  await share.expect(400, "POST /?check", {}, JSON.stringify({ names: Array(1001).fill("a") }));
});

const TREE = { "d/open": "open", "d/caf\u00e9/secret": "secret", "d/kept": "kept", "e/x": "x" };

async function assertClosed(share) {
  const before = share.contents();
  assert.deepEqual(await share.names("/d/"), ["kept", "open"]);
  assert.deepEqual(await share.names("/?q=secret"), []);
  assert.doesNotMatch((await share.expect(207, "PROPFIND /d", { depth: "1" })).text, /caf/);
  const zip = await share.server.fetch("/files/d/?zip");
  assert.deepEqual(await zipNames(zip), ["kept", "open"]);
  for (const name of ["caf\u00e9", "cafe\u0301"]) {
    await share.expect(403, `GET /d/?zip&pick=${name}/secret`);
    await share.expect(403, "COPY /e/x", to(`/d/${name}/x`));
    await share.expect(403, "MOVE /e/x", to(`/d/${name}/secret`));
    const endpoint = `${share.url}.porch/uploads`;
    const sending = upload(Buffer.from("x"), { endpoint, metadata: { path: `/d/${name}/x` } });
    await assert.rejects(sending, /403/);
  }
  await share.expect(403, "DELETE /d");
  await share.expect(403, "MOVE /d", to("/moved"));
  await share.expect(403, "COPY /e", to("/d"));
  await share.expect(403, "LOCK /d", {}, lockInfo());
  assert.deepEqual(share.contents(), before);

  symlinkSync("d/caf\u00e9", join(share.dir, "link"));
  assert.deepEqual(await share.names("/"), ["d", "e"]);
  await share.expect(403, "GET /link/secret");
  await share.expect(403, "PUT /link/new", {}, "x");
  await share.expect(201, "COPY /d", to("/copy"));
  assert.deepEqual(await share.names("/copy/"), ["kept", "open"]);
}

test("allow holds on every way in: below a folder, at both ends, and through links", async (t) => {
  const allow = (_ctx, path) => Promise.resolve(path.startsWith("/d/caf\u00e9") ? [] : ALL);
  const share = await startShare(t, TREE, { allow });
  await share.expect(403, "GET /d/cafe\u0301/secret");
  await share.expect(403, "GET /d/cafe\u0301/missing");
  await assertClosed(share);
});

test("the app's own guard on a path in the share is not bypassed either", async (t) => {
  const app = new Router().use("/files/d/caf\u00e9", basicAuth({ verify: () => true }));
  const share = await startShare(t, TREE, {}, app);
  await share.expect(401, "GET /d/caf\u00e9/secret");
  await share.expect(200, "GET /d/caf\u00e9/secret", { authorization: `Basic ${btoa("a:b")}` });
  await assertClosed(share);
});

test("what a folder would bring to its destination must be allowed there", async (t) => {
  const allow = (_ctx, path) =>
    /^\/www\/.*\.php$|^\/closed$/.test(path)
      ? ["read"]
      : path.startsWith("/inbox")
      ? ["upload", "manage"]
      : ALL;
  const share = await startShare(t, { "d/a.php": "", "www/x": "", "inbox/y": "" }, { allow });
  const before = share.contents();
  await share.expect(403, "COPY /d", to("/www/d"));
  await share.expect(403, "MOVE /d", to("/www/d"));
  await share.expect(403, "PUT /closed/file", {}, "x");
  await share.expect(403, "MOVE /inbox/y", to("/readable"));
  assert.deepEqual(share.contents(), before);
  assert.deepEqual(await share.names("/"), ["d", "inbox", "www"]);
});

test("an allow that gives no list of permissions is a 500, and opens nothing", async (t) => {
  const errors = captureConsole(t);
  for (const result of [undefined, true, "read", ["all"]]) {
    const share = fileShare(tempDir(t, { a: "a" }), { allow: () => result });
    assert.equal((await ask(share, "/a")).status, 500);
  }
  assert.match(errors.flat().join(), /the result of allow/);
});

test("signIn asks for the password only when a visitor lacks a permission", async (t) => {
  const share = await startShare(t, { "a b/c": "c" }, {
    signIn: basicAuth({ verify: (_name, password) => password === "right" }),
    allow: (ctx) => ctx.user?.name === "ada" ? ALL : ["read"],
  });
  const as = (login) => ({ authorization: `Basic ${btoa(login)}` });
  const { signInUrl } = await share.list("/a b/");
  const signIn = `GET ${signInUrl.slice("/files".length)}`;
  for (const request of [["DELETE /a b"], ["POST /.porch/uploads", tus("/x")], [signIn]]) {
    assert.match((await share.expect(401, ...request)).headers.get("www-authenticate"), /^Basic/);
  }
  await share.expect(401, "GET /", as("ada:wrong"));
  await share.expect(403, "DELETE /a b", as("bob:right"));
  const back = await share.expect(303, signIn, as("ada:right"));
  assert.equal(back.headers.get("location"), "/files/a%20b/");
  const away = await share.expect(303, "GET /?sign-in=//../example.com", as("ada:right"));
  assert.equal(away.headers.get("location"), "/files/example.com/");
  assert.equal((await share.list("/", as("ada:right"))).signInUrl, null);
  await share.expect(204, "DELETE /a b", as("ada:right"));
});

test("another site's page cannot change a share", async (t) => {
  const share = await startShare(t, { a: "a" });
  for (const method of ["PUT", "DELETE", "MOVE", "COPY", "MKCOL", "LOCK", "PROPPATCH"]) {
    await share.expect(403, `${method} /a`, to("/b", { origin: "https://example.com" }));
  }
  assert.deepEqual(share.contents(), { a: "a" });
});

test("a client that may only upload cannot test a guess at a file's content by its tag", async (t) => {
  const files = { a: "the code is 1234" };
  const root = tempDir(t, files);
  const reader = new Router().mount("/", fileShare(root));
  const right = (await reader.fetch("/a", { method: "HEAD" })).headers.get("etag");
  const wrong = right.replace(/.(?="$)/, (last) => last === "0" ? "1" : "0");
  const box = new Router().mount("/", fileShare(root, { allow: ["upload"] }));
  for (const [method, body] of [["MKCOL"], ["LOCK", lockInfo()], ["PUT", "x"]]) {
    for (
      const headersFor of [
        (tag) => ({ "if-match": tag }),
        (tag) => ({ "if-none-match": tag }),
        (tag) => ({ "if-match": tag, "if-none-match": "*" }),
        (tag) => ({ "if": `([${tag}])` }),
      ]
    ) {
      const answer = async (tag) => {
        const response = await box.fetch("/a", { method, body, headers: headersFor(tag) });
        assert.ok(response.status >= 400);
        return `${response.status} ${await response.text()}`;
      };
      assert.equal(await answer(right), await answer(wrong), `${method} ${headersFor}`);
    }
  }
});

test("a client that may only upload can fill its own locked file under If-Match", async (t) => {
  const box = new Router().mount("/", fileShare(tempDir(t), { allow: ["upload"] }));
  const lock = await box.fetch("/new", { method: "LOCK", body: lockInfo() });
  const tag = (await box.fetch("/new", { method: "HEAD" })).headers.get("etag");
  const headers = { "if": `(${lock.headers.get("lock-token")})`, "if-match": tag };
  assert.equal((await box.fetch("/new", { method: "PUT", body: "x", headers })).status, 204);
});
