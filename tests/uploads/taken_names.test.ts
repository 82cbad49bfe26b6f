// What happens when the name is taken: preconditions, and keepBoth.
import assert from "node:assert/strict";
import { readFileSync, utimesSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { Router, saveFormFiles, saveUpload, serveFile } from "../../mod.ts";
import { interceptDisk, systemError } from "../support/disk.ts";
import { ask, assertProblem, start, startProgram, tempDir, until } from "../support/mod.ts";
import { beginRequest, FORM_TYPE, multipart, stagedBytes, tree } from "../support/uploads.ts";

const EDITOR = new URL("../fixtures/editor_server.ts", import.meta.url);

async function site(t, options, files) {
  const dir = tempDir(t, files);
  const server = await start(
    t,
    new Router()
      .get("/*name", (ctx) => serveFile(ctx, join(dir, ctx.params.name)))
      .put("/*name", (ctx) => saveUpload(ctx, ctx.params.name, { root: dir, ...options }))
      .post("/", (ctx) => saveFormFiles(ctx, dir, options)),
  );
  return {
    dir,
    server,
    text: (name) => readFileSync(join(dir, name), "utf8"),
    head: async (name, header) =>
      (await server.fetch(`/${name}`, { method: "HEAD" })).headers.get(header),
    put: (name, body, headers) => server.fetch(`/${name}`, { method: "PUT", body, headers }),
    post: (names, headers) =>
      server.fetch("/", {
        method: "POST",
        body: multipart(...names.map((name, i) => [`name=f; filename="${name}"`, `new ${i}`])),
        headers: { "content-type": FORM_TYPE, ...headers },
      }),
  };
}

/** Each server gets a PUT of its own index, and all of them end at once, past every early check. */
async function race(dir, servers, name, headers) {
  const head = { "content-length": 2, ...headers };
  const clients = await Promise.all(
    servers.map((server, i) => beginRequest(server, `PUT /${name}`, head, String(i))),
  );
  await until(() => stagedBytes(dir) === servers.length);
  for (const client of clients) client.write("!");
  const responses = await Promise.all(clients.map((client) => client.response()));
  for (const client of clients) client.destroy();
  return responses;
}

function assertOneWins(responses, saved) {
  const statuses = responses.map(({ status }) => status);
  assert.deepEqual(statuses.toSorted(), [200, ...Array(statuses.length - 1).fill(412)]);
  assert.equal(saved, `${statuses.indexOf(200)}!`);
}

for (const size of [3, 200_000]) {
  test(`If-Match replaces only the version that serveFile tagged, at ${size} bytes`, async (t) => {
    const [one, two, three] = [..."123"].map((digit) => digit.repeat(size));
    const { dir, head, put, text } = await site(t, { overwrite: true }, { a: one });
    const first = await head("a", "etag");
    const saved = await put("a", two, { "if-match": `"other", ${first}` });
    assert.equal((await saved.json()).size, size);
    const second = saved.headers.get("etag");
    assert.equal(second, await head("a", "etag"));
    await assertProblem(put("a", "x", { "if-match": first }), 412, /has changed/);
    await assertProblem(put("a", "x", { "if-match": `W/${first}` }), 412, /has changed/);
    await assertProblem(put("a", "x", { "if-match": first.slice(1, -1) }), 412, /has changed/);
    await assertProblem(put("d/b", "x", { "if-match": "*" }), 412, /not there/);
    assert.deepEqual([tree(dir), text("a")], [["a"], two]);
    await (await put("a", three, { "if-match": `W/${second}` })).json();
    assert.equal(text("a"), three);
  });
}

test("If-None-Match and If-Unmodified-Since protect a file too", async (t) => {
  const { dir, head, put, text } = await site(t, { overwrite: true }, { a: "old" });
  utimesSync(join(dir, "a"), 1e9, 1e9);
  const [tag, date] = [await head("a", "etag"), await head("a", "last-modified")];
  const earlier = new Date(Date.parse(date) - 1000).toUTCString();
  await assertProblem(put("a", "x", { "if-none-match": "*" }), 412, /If-None-Match/);
  await assertProblem(put("a", "x", { "if-none-match": `W/${tag}` }), 412, /If-None-Match/);
  await assertProblem(put("a", "x", { "if-unmodified-since": earlier }), 412, /has changed/);
  assert.equal(text("a"), "old");
  for (
    const [name, headers] of [
      ["a", { "if-unmodified-since": date }],
      ["a", { "if-unmodified-since": earlier, "if-match": "*" }],
      ["a", { "if-unmodified-since": "yesterday" }],
      ["a", { "if-modified-since": "Fri, 01 Jan 2100 00:00:00 GMT" }],
      ["a", { "if-none-match": tag }],
      ["b", { "if-none-match": "*" }],
    ]
  ) {
    await (await put(name, JSON.stringify(headers), headers)).json();
    assert.equal(text(name), JSON.stringify(headers));
  }
});

test("a failed precondition is answered before the body is sent", async (t) => {
  const { server } = await site(t, { overwrite: true }, { a: "old" });
  const client = await beginRequest(server, "PUT /a", {
    "content-length": 9,
    "if-match": '"1-00000000000000"',
  });
  assert.equal((await client.response()).status, 412);
  client.destroy();
});

test("a form replaces its files only if each passes the preconditions", async (t) => {
  const { dir, head, post, text } = await site(t, { overwrite: true }, { a: "1", b: "2" });
  const tags = [await head("a", "etag"), await head("b", "etag")];
  await assertProblem(post(["a", "b"], { "if-match": tags[0] }), 412, /"b"/);
  assert.deepEqual(tree(dir).map(text), ["1", "2"]);
  await (await post(["a", "b"], { "if-match": tags.join(", ") })).json();
  assert.deepEqual(tree(dir).map(text), ["new 0", "new 1"]);
});

test("without overwrite, preconditions are left to the app", async (t) => {
  const { put } = await site(t, {}, { a: "old" });
  await assertProblem(put("a", "x", { "if-none-match": "*" }), 409);
  assert.equal((await (await put("b", "x", { "if-match": '"album-7"' })).json()).size, 1);
});

test("of writers that race with the same precondition, one wins", async (t) => {
  const { dir, server, head, text } = await site(t, { overwrite: true }, { a: "old", b: "old" });
  for (
    const [name, headers] of [
      ["a", { "if-match": await head("a", "etag") }],
      ["b", { "if-unmodified-since": await head("b", "last-modified") }],
      ["c", { "if-none-match": "*" }],
    ]
  ) assertOneWins(await race(dir, Array(8).fill(server), name, headers), text(name));
  assert.deepEqual(tree(dir), ["a", "b", "c"]);
});

test("of writers that race in two processes, one wins", async (t) => {
  const { dir, server, head, text } = await site(t, { overwrite: true }, { a: "old" });
  const other = await startProgram(t, EDITOR, [dir]);
  const headers = { "if-match": await head("a", "etag") };
  // This process has passed its last check, and stops until the other is waiting or has answered.
  const checked = Promise.withResolvers();
  const goOn = Promise.withResolvers();
  interceptDisk(t, dir, ({ name }) => name === "rename" && (checked.resolve(), goOn.promise));
  const ours = server.fetch("/a", { method: "PUT", body: "0!", headers });
  await checked.promise;
  const theirs = fetch(`${other.url}/a`, { method: "PUT", body: "1!", headers });
  await Promise.race([theirs, other.waitFor(/locked/)]);
  goOn.resolve();
  assertOneWins([await ours, await theirs], text("a"));
});

test("keepBoth gives a taken name the first free number", async (t) => {
  const files = { "image.jpg": "old", "image (3).jpg": "old", "d/x": "", "b.tar.gz": "old" };
  const { dir, put, post, text } = await site(t, { keepBoth: true }, files);
  const long = `${"x".repeat(251)}.jpg`;
  const saved = [];
  for (const name of ["image.jpg", "image.jpg", "d", "d/x", "b.tar.gz", long, long]) {
    saved.push((await (await put(name, "raw")).json()).path);
  }
  const names = ["image (2).jpg", "image (4).jpg", "d (2)", "d/x (2)", "b (2).tar.gz", long];
  assert.deepEqual(saved, [...names, `${"x".repeat(247)} (2).jpg`].map((name) => join(dir, name)));

  const form = await (await post(["image.jpg", "image.jpg", "image (5).jpg"])).json();
  assert.deepEqual(
    form.files.map(({ name, path }) => [name, basename(path), text(basename(path))]),
    [
      ["image.jpg", "image (6).jpg", "new 0"],
      ["image.jpg", "image (7).jpg", "new 1"],
      ["image (5).jpg", "image (5).jpg", "new 2"],
    ],
  );
  assert.deepEqual(Object.keys(files).map(text), Object.values(files));
});

for (const links of [true, false]) {
  test(`keepBoth keeps every racer, ${links ? "with" : "without"} hard links`, async (t) => {
    const { dir, server, text } = await site(t, { keepBoth: true });
    interceptDisk(t, dir, (call) => {
      if (call.name === "link" && !links) throw systemError("EPERM", call);
    });
    const responses = await race(dir, Array(10).fill(server), "a.jpg");
    const names = responses.map((response) => basename(JSON.parse(response.text()).path));
    assert.deepEqual(names.map(text), names.map((_, i) => `${i}!`));
    assert.deepEqual(tree(dir), names.map((_, i) => i ? `a (${i + 1}).jpg` : "a.jpg").sort());
  });
}

test("keepBoth does not try each of many taken numbers", async (t) => {
  const names = Array.from({ length: 100 }, (_, i) => [i ? `a (${i + 1})` : "a", ""]);
  const { dir, put } = await site(t, { keepBoth: true }, Object.fromEntries(names));
  let links = 0;
  interceptDisk(t, dir, ({ name }) => void (name === "link" && links++));
  assert.equal((await (await put("a", "x")).json()).path, join(dir, "a (101)"));
  assert.ok(links > 0 && links <= 10, `${links} tries`);
});

test("keepBoth leaves a hidden name hidden, and does not go with overwrite", async (t) => {
  const path = join(tempDir(t, { ".env": "old" }), ".env");
  const save = async (options) => {
    const app = new Router().put("/", (ctx) => saveUpload(ctx, path, options).catch(String));
    return await ask(app, "/", { method: "PUT", body: "x" });
  };
  assert.equal((await (await save({ keepBoth: true })).json()).path, `${path} (2)`);
  assert.match(await (await save({ keepBoth: true, overwrite: true })).text(), /TypeError.*both/);
});
