import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs, { readFileSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { HttpError, Router, saveFormFiles, saveUpload } from "../../mod.ts";
import { nameFault } from "../../uploads/names.ts";
import { interceptDisk, systemError } from "../support/disk.ts";
import {
  assertProblem,
  canListOpenFiles,
  openFiles,
  rawRequest,
  start,
  startProgram,
  tempDir,
  until,
} from "../support/mod.ts";
import {
  beginRequest,
  chunk,
  FORM_TYPE,
  multipart,
  sha256,
  stagedBytes,
  tree,
  UPLOAD_SERVER,
} from "../support/uploads.ts";

const MIB = 1024 * 1024;
const posix = { skip: process.platform === "win32" && "needs POSIX links and modes" };

async function uploads(t, options = {}, files = {}) {
  const dir = tempDir(t, files);
  const statuses = [];
  const app = new Router()
    .use(async (_ctx, next) => void statuses.push((await next()).status))
    .put("/raw", (ctx) => saveUpload(ctx, ctx.query("to"), { root: dir, ...options }))
    .post("/form", (ctx) => saveFormFiles(ctx, dir, options));
  const server = await start(t, app);
  return {
    dir,
    server,
    statuses,
    text: (name) => readFileSync(join(dir, name), "utf8"),
    put: (to, body = "new", headers = {}) =>
      server.fetch(`/raw?to=${encodeURIComponent(to)}`, { method: "PUT", body, headers }),
    post: (body, type = FORM_TYPE) =>
      server.fetch("/form", { method: "POST", body, headers: { "content-type": type } }),
  };
}

const file = (name, content = "new") => [`name="f"; filename="${name}"`, content];

function withoutHardLinks(t) {
  const seen = { calls: 0 };
  interceptDisk(t, "", (call) => {
    if (call.name !== "link") return;
    seen.calls++;
    throw systemError("EPERM", call);
  });
  return seen;
}

test("saveUpload stores the body, makes its folders and reports progress", async (t) => {
  const progress = [];
  const { dir, put } = await uploads(t, { onProgress: (...args) => progress.push(args) });
  const body = randomBytes(3 * MIB + 1);
  const path = join(dir, "a", "b", "größe 5%.bin");
  assert.deepEqual(await (await put("a/b/größe 5%.bin", body)).json(), { path, size: body.length });
  assert.equal(sha256(readFileSync(path)), sha256(body));
  assert.ok(progress.length > 1);
  assert.deepEqual(progress.at(-1), [body.length, body.length]);
  assert.equal((await (await put("empty", "")).json()).size, 0);
  assert.deepEqual(tree(dir), ["a", "a/b", "a/b/größe 5%.bin", "empty"]);
});

test("uploads work with no socket, to a trusted path or a file: URL", async (t) => {
  const dir = tempDir(t);
  const app = new Router()
    .put("/path", (ctx) => saveUpload(ctx, join(dir, "new", ".env")))
    .put("/url", (ctx) => saveUpload(ctx, "x", { root: pathToFileURL(join(dir, "a b")) }));
  for (const [route, path] of [["path", "new/.env"], ["url", "a b/x"]]) {
    const request = new Request(`http://localhost/${route}`, { method: "PUT", body: "hi" });
    assert.deepEqual(await (await app.fetch(request)).json(), { path: join(dir, path), size: 2 });
  }
});

test("a file has its name only once it is whole, and a chunked body has no total", async (t) => {
  const progress = [];
  const { dir, server, text } = await uploads(t, { onProgress: (...args) => progress.push(args) });
  const head = { "transfer-encoding": "chunked" };
  const client = await beginRequest(server, "PUT /raw?to=a", head, chunk("12"));
  await until(() => stagedBytes(dir) === 2);
  assert.ok(!tree(dir).includes("a"));
  client.write(chunk("3") + chunk(""));
  assert.equal((await client.response()).status, 200);
  client.destroy();
  assert.equal(text("a"), "123");
  assert.deepEqual(progress, [[2, undefined], [3, undefined]]);
});

test("a dropped upload leaves nothing behind, and keeps the file it would replace", async (t) => {
  const { dir, server, statuses, text } = await uploads(t, { overwrite: true }, { a: "old" });
  const form = multipart(file("b"), file("a", "12345")).subarray(0, -11).toString();
  for (
    const [line, head, start, staged] of [
      ["PUT /raw?to=a", { "content-length": 9 }, "1234", 4],
      ["PUT /raw?to=x/y/a", { "transfer-encoding": "chunked" }, chunk("1234"), 4],
      ["POST /form", { "content-length": 999, "content-type": FORM_TYPE }, form, 8],
    ]
  ) {
    const client = await beginRequest(server, line, head, start);
    await until(() => stagedBytes(dir) === staged);
    client.destroy();
    assert.equal(await until(() => statuses.pop()), 400);
    assert.deepEqual([tree(dir), text("a")], [["a"], "old"]);
  }
  if (canListOpenFiles) assert.deepEqual(openFiles(dir), []);
});

test("a client that left before the handler began to read gets no file", async (t) => {
  const dir = tempDir(t);
  const outcomes = [];
  let release;
  const app = new Router().put("/", async (ctx) => {
    await new Promise((resolve) => release = resolve);
    outcomes.push(await saveUpload(ctx, join(dir, "a")).catch((error) => error));
  });
  const server = await start(t, app);
  for (const head of [{ "content-length": 99 }, { "transfer-encoding": "chunked" }]) {
    const client = await beginRequest(server, "PUT /", head, chunk("1234"));
    await until(() => release);
    client.destroy();
    await rawRequest(server, "GET /"); // By its answer, the server has seen the other one close.
    release = void release();
    const outcome = await until(() => outcomes.pop());
    assert.equal(outcome.status, 400, String(outcome.stack ?? outcome.size));
    assert.deepEqual(tree(dir), []);
  }
});

test("2 KiB with a 1 KiB limit is a prompt 413, and nothing is left on disk", async (t) => {
  const { dir, server, put, post } = await uploads(t, { maxBytes: 1024 });
  await assertProblem(put("a", "x".repeat(2048)), 413, /limit of 1024 bytes/);
  await assertProblem(post(multipart(file("a", "x".repeat(2048)))), 413, /limit of 1024 bytes/);
  const form = multipart(file("a", "x".repeat(2048))).toString();
  for (
    const [line, head, start] of [
      ["PUT /raw?to=a", { "content-length": 2048 }, ""],
      ["PUT /raw?to=x/a", { "transfer-encoding": "chunked" }, chunk("x".repeat(2048))],
      ["POST /form", { "transfer-encoding": "chunked", "content-type": FORM_TYPE }, chunk(form)],
    ]
  ) {
    const client = await beginRequest(server, line, head, start);
    assert.equal((await client.response()).status, 413);
    client.destroy();
  }
  assert.deepEqual(tree(dir), []);
  assert.equal((await (await put("a", "x".repeat(1024))).json()).size, 1024);
});

test("the default limit is 16 GiB", async (t) => {
  const { server } = await uploads(t);
  const client = await beginRequest(server, "PUT /raw?to=a", { "content-length": 2 ** 34 + 1 });
  assert.match((await client.response()).text(), /limit of 17179869184 bytes/);
  client.destroy();
});

async function sendMebibytes(server, line, count, [before, after] = ["", ""], each = () => {}) {
  const block = randomBytes(MIB);
  const length = before.length + count * MIB + after.length;
  const head = { "content-length": length, ...(before && { "content-type": FORM_TYPE }) };
  const client = await beginRequest(server, line, head, before);
  for (let i = 0; i < count; i++) {
    await client.write(block);
    await each(i);
  }
  if (after) client.write(after);
  const response = await client.response();
  client.destroy();
  return { block, result: JSON.parse(response.text()) };
}

test("150 MiB with a 300 MiB limit is saved", async (t) => {
  const { server } = await uploads(t, { maxBytes: 300 * MIB });
  const { block, result } = await sendMebibytes(server, "PUT /raw?to=big", 150);
  assert.equal(result.size, 150 * MIB);
  assert.ok(readFileSync(result.path).equals(Buffer.concat(Array(150).fill(block))));
});

test("300 MiB, raw or in a form, grows memory by less than 100 MiB", async (t) => {
  const dir = tempDir(t);
  const server = await startProgram(t, UPLOAD_SERVER, [dir]);
  const memory = async () => (await fetch(`${server.url}/memory`)).json();
  const before = await memory();
  let peak = 0;
  const watch = async (i) => void (i % 20 === 19 && (peak = Math.max(peak, await memory())));
  const envelope = multipart(file("form", "|")).toString().split("|");
  await sendMebibytes(server, "PUT /raw/raw", 300, undefined, watch);
  await sendMebibytes(server, "POST /form", 300, envelope, watch);
  assert.deepEqual(tree(dir).map((name) => statSync(join(dir, name)).size), [300 * MIB, 300 * MIB]);
  assert.ok(peak - before < 100 * MIB, `it grew by ${(peak - before) / MIB} MiB`);
});

test("a client that stalls gets a 408, and nothing is left", async (t) => {
  const { dir, server } = await uploads(t, { stallMs: 50 });
  const client = await beginRequest(server, "PUT /raw?to=a", { "content-length": 9 }, "1234");
  assert.match((await client.response()).text(), /stalled for 50 ms.*408/);
  client.destroy();
  assert.deepEqual(tree(dir), []);
});

test("a throw in onProgress ends the upload", async (t) => {
  const onProgress = () => Promise.reject(new HttpError(402, "Over quota"));
  const { dir, put, post } = await uploads(t, { onProgress });
  await assertProblem(put("a"), 402);
  await assertProblem(post(multipart(file("a"))), 402);
  assert.deepEqual(tree(dir), []);
});

test("an existing file is 409 unless overwrite, and a folder always is", async (t) => {
  const files = { "a": "old", "d/x": "old" };
  const keep = await uploads(t, {}, files);
  await assertProblem(keep.put("a"), 409, /^Cannot save "a": a file has/);
  await assertProblem(keep.put("a/b/c"), 409, /"a\/b\/c": "a" is a file, not a folder/);
  await assertProblem(keep.post(multipart(file("0"), file("a"))), 409, /"a"/);
  assert.deepEqual([tree(keep.dir), keep.text("a")], [["a", "d", "d/x"], "old"]);

  const replace = await uploads(t, { overwrite: true }, files);
  await (await replace.put("a", "raw")).json();
  assert.equal(replace.text("a"), "raw");
  await (await replace.post(multipart(file("a", "form")))).json();
  assert.equal(replace.text("a"), "form");
  await assertProblem(replace.put("d"), 409, /a folder has/);
});

test("a replaced file keeps its mode, and no link leads out of the root", posix, async (t) => {
  const outside = tempDir(t, { secret: "old" });
  const { dir, put, text } = await uploads(t, { overwrite: true }, { "a": "old", "d/x": "" });
  fs.chmodSync(join(dir, "a"), 0o600);
  fs.symlinkSync(outside, join(dir, "out"));
  fs.symlinkSync(join(outside, "gone"), join(dir, "dangling"));
  fs.symlinkSync(join(outside, "secret"), join(dir, "file"));
  fs.symlinkSync(join(dir, "d"), join(dir, "in"));
  for (const to of ["out/secret", "out/new/x", "dangling/x"]) {
    await assertProblem(put(to), 403, /link that leaves/);
  }
  for (const to of ["a", "file", "in/y"]) await (await put(to)).json();
  assert.deepEqual([text("file"), text("d/y")], ["new", "new"]);
  assert.equal(statSync(join(dir, "a")).mode & 0o777, 0o600);
  assert.deepEqual([tree(outside), readFileSync(join(outside, "secret"), "utf8")], [
    ["secret"],
    "old",
  ]);
});

test("with a root, a path that climbs, hides or is no name is refused", async (t) => {
  const { dir, put } = await uploads(t);
  for (
    const [to, status, detail] of [
      ["../x", 403, /"\.\."/],
      ["a\\..\\..\\x", 403, /"\.\."/],
      [".git/config", 403, /hidden/],
      ["", 400, /no file name/],
      ["a/", 400, /no file name/],
      ["a\0b", 400, /control/],
      ["ö".repeat(128), 400, /255 bytes/],
      ["a/".repeat(64) + "b", 400, /64 folders/],
    ]
  ) await assertProblem(put(to), status, detail);
  assert.deepEqual(tree(dir), []);
  assert.equal((await (await put("/etc/x")).json()).path, join(dir, "etc", "x"));
  for (const name of ["NUL", "con.txt", "a:b", "a.", "a ", "GIT~1"]) {
    assert.match(nameFault(name, true), /Windows/);
    assert.equal(nameFault(name, false), undefined);
  }
});

test("a body of the wrong kind is refused, not saved as it is", async (t) => {
  const { dir, server, put, post } = await uploads(t);
  await assertProblem(put("a", multipart(file("a")), { "content-type": FORM_TYPE }), 415, /form/);
  await assertProblem(put("a", "x", { "content-range": "bytes 5-5/9" }), 400, /Content-Range/);
  await assertProblem(post("a=1", "application/x-www-form-urlencoded"), 415, /enctype/);
  await assertProblem(post(multipart(file("a"), file("b")).subarray(0, -4)), 400, /closing/);
  const zipped = await rawRequest(server, "PUT /raw?to=a", { "content-encoding": "gzip" }, "x");
  assert.equal(zipped.status, 415);
  assert.deepEqual(tree(dir), []);
});

for (const links of [true, false]) {
  test(`one of many racers gets a name, ${links ? "with" : "without"} hard links`, async (t) => {
    const refused = links ? undefined : withoutHardLinks(t);
    const { dir, server, text } = await uploads(t);
    const bodies = [..."01234567"].map((digit) => digit.repeat(100));
    const clients = await Promise.all(
      bodies.map((body) =>
        beginRequest(server, "PUT /raw?to=a", { "content-length": 100 }, body.slice(1))
      ),
    );
    await until(() => stagedBytes(dir) === 8 * 99);
    clients.forEach((client, i) => client.write(String(i)));
    const statuses = await Promise.all(clients.map(async (c) => (await c.response()).status));
    for (const client of clients) client.destroy();
    assert.deepEqual(statuses.toSorted(), [200, ...Array(7).fill(409)]);
    assert.deepEqual([tree(dir), text("a")], [["a"], bodies[statuses.indexOf(200)]]);
    if (refused) assert.equal(refused.calls, 8);
  });
}

test("a form that loses the race for one name takes its other files back", async (t) => {
  const { dir, server, put, text } = await uploads(t);
  const body = multipart(file("a", "1"), file("b", "2"));
  const head = { "content-length": body.length, "content-type": FORM_TYPE };
  const client = await beginRequest(server, "POST /form", head, body.subarray(0, -4));
  await until(() => stagedBytes(dir) === 2);
  await (await put("b", "winner")).json();
  client.write(body.subarray(-4));
  assert.equal((await client.response()).status, 409);
  client.destroy();
  assert.deepEqual([tree(dir), text("b")], [["b"], "winner"]);
});

test("what a killed process left neither blocks an upload nor stays for ever", async (t) => {
  withoutHardLinks(t);
  const [old, recent] = [0, 1].map(() => `.porch-${crypto.randomUUID()}.tmp`);
  const { dir, put } = await uploads(t, {}, { [old]: "x", [recent]: "x", "mine.tmp": "x" });
  for (const name of [old, "mine.tmp"]) fs.utimesSync(join(dir, name), 1e9, 1e9);
  fs.mkdirSync(join(dir, ".porch-lock"));
  assert.equal((await (await put("a")).json()).size, 3);
  await until(() => !tree(dir).includes(old));
  assert.deepEqual(tree(dir), [recent, "a", "mine.tmp"]);
});

test("saveFormFiles gives fields and files, and größe.txt keeps its name", async (t) => {
  const { dir, post, text } = await uploads(t);
  const body = multipart(
    ["name=title", "año"],
    file("größe.txt", "one"),
    ["name=tag", "a"],
    ["name=tag", "b"],
    ["name=__proto__", "c"],
    file("", ""),
    file("empty", ""),
  );
  assert.deepEqual(await (await post(body)).json(), {
    fields: { title: "año", tag: ["a", "b"], ["__proto__"]: "c" },
    files: [
      { field: "f", name: "größe.txt", path: join(dir, "größe.txt"), size: 3 },
      { field: "f", name: "empty", path: join(dir, "empty"), size: 0 },
    ],
  });
  assert.deepEqual([tree(dir), text("größe.txt")], [["empty", "größe.txt"], "one"]);
});

test("text that is not UTF-8 is read in a later _charset_, or else no file is saved", async (t) => {
  const { dir, post } = await uploads(t);
  const parts = [["name=a", Buffer.from("Jörg", "latin1")], file("b")];
  await assertProblem(post(multipart(...parts)), 400, /field "a"/);
  assert.deepEqual(tree(dir), []);
  const { fields } = await (await post(multipart(...parts, ["name=_charset_", "latin1"]))).json();
  assert.equal(fields.a, "Jörg");
});

test("large files and fields in one form arrive byte for byte", async (t) => {
  const { post } = await uploads(t);
  const [a, b, text] = [
    randomBytes(3 * MIB),
    randomBytes(MIB + 1),
    randomBytes(MIB).toString("hex"),
  ];
  const { fields, files } =
    await (await post(multipart(file("a", a), ["name=t", text], file("b", b)))).json();
  assert.equal(sha256(fields.t), sha256(text));
  assert.deepEqual(files.map(({ path }) => sha256(readFileSync(path))), [sha256(a), sha256(b)]);
});

test("parts with one name are all kept, and a numbered name replaces nothing", async (t) => {
  const { post, text } = await uploads(t, { overwrite: true }, { "a (2).tar.gz": "old" });
  const names = ["a.tar.gz", "x/a.tar.gz", "A.tar.gz", "a (3).tar.gz"];
  const { files } = await (await post(multipart(...names.map((name) => file(name, name))))).json();
  const stored = files.map(({ path }) => basename(path));
  assert.deepEqual(stored, ["a.tar.gz", "a (4).tar.gz", "A (5).tar.gz", "a (3).tar.gz"]);
  assert.deepEqual([...stored, "a (2).tar.gz"].map(text), [...names, "old"]);
});

test("a client's file name never chooses the folder, and suits every system", async (t) => {
  const { dir, post } = await uploads(t);
  const cases = [
    ["../../up.txt", "up.txt"],
    ["C:\\Users\\me\\win.txt", "win.txt"],
    ["..", "upload"],
    [".htaccess", "_.htaccess"],
    ["NUL.txt", "_NUL.txt"],
    ["a:b?.txt", "a_b_.txt"],
    ["dot.", "dot_"],
    ["HTACCE~1", "HTACCE_1"],
    [`con${" ".repeat(260)}x.txt`, `_con${" ".repeat(247)}.txt`],
    ["line%0Abreak", "line_break"],
    ["cv\u202egpj.exe", "cv_gpj.exe"],
    ["cafe\u0301", "caf\u00e9"],
    [`${"表".repeat(200)}.pdf`, `${"表".repeat(83)}.pdf`],
  ];
  const { files } = await (await post(multipart(...cases.map(([sent]) => file(sent))))).json();
  assert.deepEqual(files.map(({ path }) => path), cases.map(([, name]) => join(dir, name)));
  assert.equal(tree(dir).length, cases.length);
});

test("too many parts, or too much text, is a 413 that leaves nothing", async (t) => {
  const { dir, post } = await uploads(t, { maxParts: 2, maxFieldBytes: 20 });
  await assertProblem(post(multipart(file("a"), file("b"), file("c"))), 413, /more than 2 parts/);
  await assertProblem(post(multipart(file("a"), ["name=t", "x".repeat(18)])), 413, /of 20 bytes/);
  assert.deepEqual(tree(dir), []);
  const { files } = await (await post(multipart(file("a", "x".repeat(99)), ["name=t", "x"])))
    .json();
  assert.equal(files[0].size, 99);
});

test("a full disk is 507, leaves no partial file, and a tus upload can go on", async (t) => {
  const dir = fs.mkdtempSync(join(tmpdir(), "porch-full-"));
  const mounted = process.platform === "linux" &&
    spawnSync("mount", ["-t", "tmpfs", "-o", "size=1m", "tmpfs", dir]).status === 0;
  t.after(() => {
    if (mounted) spawnSync("umount", ["--lazy", dir]);
    fs.rmdirSync(dir);
  });
  if (!mounted) return t.skip("needs the right to mount a small tmpfs");
  const server = await startProgram(t, UPLOAD_SERVER, [dir]);
  const send = (method, path, headers, body) => fetch(server.url + path, { method, headers, body });
  const big = randomBytes(2 * MIB);
  await assertProblem(send("PUT", "/raw/a", {}, big), 507, /disk is full/);
  const form = multipart(file("small"), file("big", big));
  await assertProblem(send("POST", "/form", { "content-type": FORM_TYPE }, form), 507, /is full/);
  assert.deepEqual(tree(dir), []);

  const tus = { "tus-resumable": "1.0.0", "content-type": "application/offset+octet-stream" };
  const created = await send("POST", "/tus", { ...tus, "upload-length": big.length });
  const path = created.headers.get("location");
  await assertProblem(send("PATCH", path, { ...tus, "upload-offset": 0 }, big), 507, /is full/);
  const offset = Number((await send("HEAD", path, tus)).headers.get("upload-offset"));
  assert.ok(offset > 0 && offset <= MIB);
  spawnSync("mount", ["-o", "remount,size=4m", dir]);
  const rest = await send("PATCH", path, { ...tus, "upload-offset": offset }, big.subarray(offset));
  assert.equal(rest.status, 204);
  assert.equal(sha256(readFileSync(join(dir, basename(path)))), sha256(big));
});

test("Deno needs only the network and the upload folder", async (t) => {
  const dir = join(tempDir(t), "not-yet");
  const flags = ["--allow-net", `--allow-read=${dir}`, `--allow-write=${dir}`];
  const { url } = await startProgram(t, UPLOAD_SERVER, [dir], { runtime: "deno", flags });
  const saved = await fetch(`${url}/raw/d/a`, { method: "PUT", body: "hi" });
  assert.equal((await saved.json()).size, 2);
  const headers = { "tus-resumable": "1.0.0", "upload-length": "0" };
  assert.equal((await fetch(`${url}/tus`, { method: "POST", headers })).status, 201);
});

test("options that make no sense throw, and say what to pass", async (t) => {
  const dir = tempDir(t);
  for (
    const [call, message] of [
      [(ctx) => saveUpload(ctx, "a", { root: dir, maxBytes: "1mb" }), /RangeError.*maxBytes/],
      [(ctx) => saveUpload(ctx, "a", { root: "" }), /TypeError.*root/],
      [(ctx) => saveUpload(ctx, undefined), /TypeError.*file's path/],
      [(ctx) => saveFormFiles(ctx, dir, { maxParts: -1 }), /RangeError.*maxParts/],
    ]
  ) {
    const app = new Router().put("/", (ctx) => call(ctx).catch(String));
    const response = await app.fetch(new Request("http://localhost/", { method: "PUT" }));
    assert.match(await response.text(), message);
  }
});
