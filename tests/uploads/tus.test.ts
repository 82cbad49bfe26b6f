import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, renameSync, statSync, utimesSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { Upload } from "tus-js-client";
import { cors, HttpError, resumableUploads, Router } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import {
  assertProblem,
  captureConsole,
  start,
  startProgram,
  tempDir,
  until,
} from "../support/mod.ts";
import { CHUNK, endpoint, TUS, upload } from "../support/tus.ts";
import { beginRequest, chunk, sha256, tree, UPLOAD_SERVER } from "../support/uploads.ts";

const ID = "0123456789abcdef0123456789abcdef";

test("tus-js-client uploads whole, in chunks, during creation and with POST only", async (t) => {
  const { dir, server, completed } = await endpoint(t);
  const metadata = { filename: "../größe, 表.bin", empty: "" };
  for (
    const [size, options] of [
      [300_000, {}],
      [300_000, { chunkSize: 70_000 }],
      [300_000, { chunkSize: 70_000, uploadDataDuringCreation: true }],
      [300_000, { overridePatchMethod: true }],
      [0, {}],
    ]
  ) {
    const data = randomBytes(size);
    const { url } = await upload(data, { endpoint: `${server.url}/up/`, metadata, ...options });
    const path = join(dir, basename(url));
    assert.deepEqual(completed.splice(0), [{ path, size, metadata }]);
    assert.equal(sha256(readFileSync(path)), sha256(data));
  }
});

test("tus-js-client resumes after the server is killed and restarted", async (t) => {
  const dir = tempDir(t);
  const first = await startProgram(t, UPLOAD_SERVER, [dir]);
  const data = randomBytes(4_000_000);
  const headers = { ...TUS, "upload-length": data.length, "upload-metadata": "filename YS5iaW4=" };
  const path = (await fetch(`${first.url}/tus`, { method: "POST", headers })).headers.get(
    "location",
  );
  const head = { ...CHUNK, "upload-offset": 0, "content-length": data.length };
  const client = await beginRequest(first, `PATCH ${path}`, head, data.subarray(0, 1_500_000));
  await until(() => statSync(join(dir, ".tus", `${basename(path)}.part`)).size === 1_500_000);
  first.child.kill("SIGKILL");
  await first.exited;
  client.destroy();
  assert.ok(!existsSync(join(dir, basename(path))));

  const second = await startProgram(t, UPLOAD_SERVER, [dir]);
  const offsets = [];
  const onBeforeRequest = (request) => void offsets.push(request.getHeader("Upload-Offset"));
  await upload(data, { uploadUrl: second.url + path, onBeforeRequest });
  assert.deepEqual(offsets, [undefined, "1500000"]);
  const completed = JSON.parse(readFileSync(join(dir, "completed"), "utf8"));
  assert.deepEqual(completed.metadata, { filename: "a.bin" });
  assert.equal(sha256(readFileSync(completed.path)), sha256(data));
});

test("tus-js-client in a page of another origin uploads with credentials", async (t) => {
  const dir = tempDir(t);
  const site = await start(t, new Router().get("/", (ctx) => ctx.html("<title>Upload</title>")));
  const app = new Router().use(cors({ origins: [site.url], credentials: true }))
    .mount("/up", resumableUploads({ dir }));
  const server = await start(t, app);
  const page = await openPage(t, site.url);
  const script = new URL("../../node_modules/tus-js-client/dist/tus.min.js", import.meta.url);
  await page.addScriptTag({ content: readFileSync(script, "utf8") });
  const url = await page.evaluate((endpoint) =>
    new Promise((resolve, onError) => {
      const onSuccess = () => resolve(client.url);
      const options = { endpoint, chunkSize: 4, retryDelays: null, onSuccess, onError };
      const client = new tus.Upload(new Blob(["from a page"]), options);
      client.start();
    }), `${server.url}/up`);
  assert.equal(readFileSync(join(dir, basename(url)), "utf8"), "from a page");

  const headers = { ...CHUNK, "upload-length": 7 };
  const begun = await server.fetch("/up", { method: "POST", headers, body: "RE" });
  const uploadUrl = server.url + begun.headers.get("location");
  await page.evaluate((uploadUrl) =>
    new Promise((resolve, onError) => {
      const options = { uploadUrl, retryDelays: null, onSuccess: () => resolve(), onError };
      new tus.Upload(new Blob(["resumed"]), options).start();
    }), uploadUrl);
  assert.equal(readFileSync(join(dir, basename(uploadUrl)), "utf8"), "REsumed");
});

for (const how of ["drops", "goes silent"]) {
  test(`a PATCH that ${how} after 4000 of 9000 bytes resumes from there`, async (t) => {
    const { server, completed, create, offset, patch, stored } = await endpoint(t);
    const data = randomBytes(9000);
    const path = await create(9000);
    const head = { ...CHUNK, "upload-offset": 0, "content-length": 9000 };
    const client = await beginRequest(server, `PATCH ${path}`, head, data.subarray(0, 4000));
    t.after(() => client.destroy());
    await until(() => stored(path) === 4000);
    if (how === "drops") client.destroy();
    assert.equal(await offset(path), "4000");
    if (how !== "drops") assert.match((await client.response()).text(), /newer request/);
    await assertProblem(patch(path, 0, data), 409, /it has 4000 bytes/);
    await assertProblem(patch(path, 5000, data.subarray(5000)), 409, /it has 4000 bytes/);
    await upload(data, { uploadUrl: server.url + path });
    assert.equal(completed.length, 1);
    assert.equal(sha256(readFileSync(completed[0].path)), sha256(data));
  });
}

test("PATCHes that race never mix their bytes, and complete an upload once", async (t) => {
  const { completed, create, offset, patch } = await endpoint(t);
  const data = randomBytes(200_000);
  const path = await create(data.length);
  await Promise.all(Array.from({ length: 8 }, async () => (await patch(path, 0, data)).text()));
  const at = Number(await offset(path));
  assert.equal((await patch(path, at, data.subarray(at))).status, 204);
  assert.equal(completed.length, 1);
  assert.equal(sha256(readFileSync(completed[0].path)), sha256(data));
});

test("OPTIONS, POST and HEAD carry the headers that tus requires", async (t) => {
  const { send, head } = await endpoint(t, { maxBytes: 100, ttlMs: 3_600_000 });
  const { status, headers } = await send("OPTIONS", "/up");
  assert.deepEqual(
    [status, ...["version", "extension", "max-size"].map((name) => headers.get(`tus-${name}`))],
    [
      204,
      "1.0.0",
      "creation,creation-with-upload,expiration,termination,creation-defer-length,concatenation",
      "100",
    ],
  );
  const metadata = "a YQ==,b";
  const created = await send("POST", "/up", {
    ...TUS,
    "upload-length": 9,
    "upload-metadata": metadata,
  });
  assert.equal(created.status, 201);
  assert.match(created.headers.get("location"), /^\/up\/[\da-f]{32}$/);
  const left = Date.parse(created.headers.get("upload-expires")) - Date.now();
  assert.ok(left > 3_000_000 && left <= 3_600_000);
  const found = await head(created.headers.get("location"));
  const names = [
    "tus-resumable",
    "cache-control",
    "upload-offset",
    "upload-length",
    "upload-metadata",
  ];
  assert.deepEqual(names.map((name) => found.headers.get(name)), [
    "1.0.0",
    "no-store",
    "0",
    "9",
    metadata,
  ]);
});

test("a request that breaks the protocol gets a 4xx that says how, and changes nothing", async (t) => {
  const { dir, server, send, create, offset, patch, stored } = await endpoint(t, { maxBytes: 100 });
  const path = await create(5);
  const before = tree(dir);
  const sized = { ...TUS, "upload-length": 5 };
  for (
    const [method, to, headers, status, detail, body] of [
      ["POST", "/up", { "upload-length": 5 }, 412, /Tus-Resumable is missing/],
      ["DELETE", path, { "tus-resumable": "0.2.2" }, 412, /"0.2.2"/],
      ["POST", "/up", TUS, 400, /no Upload-Length/],
      ["POST", "/up", { ...TUS, "upload-defer-length": 2 }, 400, /Defer-Length: 1/],
      ["POST", "/up", { ...sized, "upload-defer-length": 1 }, 400, /either/],
      ["PATCH", path, { ...CHUNK, "upload-offset": 0, "upload-length": 4 }, 400, /cannot change/],
      ["POST", "/up", { ...TUS, "upload-length": "-1" }, 400, /not a number of bytes/],
      ["POST", "/up", { ...TUS, "upload-length": 101 }, 413, /limit of 100 bytes/],
      ["POST", "/up", { ...sized, ...CHUNK }, 413, /limit of 5 bytes/, "123456"],
      ["POST", "/up", { ...sized, "upload-metadata": "name a.txt" }, 400, /Base64/],
      ["POST", "/up", { ...sized, "upload-metadata": "a,a" }, 400, /"a" twice/],
      ["POST", "/up", { ...sized, "upload-metadata": "a".repeat(8193) }, 431, /8192 bytes/],
      ["POST", path, TUS, 405, /HEAD, PATCH or DELETE/],
      ["PATCH", path, { ...TUS, "upload-offset": 0 }, 415, /offset\+octet-stream/, "1"],
      ["PATCH", path, CHUNK, 400, /no Upload-Offset/, "1"],
      ["PATCH", path, { ...CHUNK, "upload-offset": 0 }, 413, /limit of 5 bytes/, "123456"],
      ["DELETE", `/up/${ID}`, TUS, 404, /unknown/],
      ["DELETE", `/up/..%2F.tus%2F${basename(path)}`, TUS, 404, /unknown/],
    ]
  ) {
    const response = await send(method, to, headers, body);
    assert.equal(response.headers.get("tus-resumable"), "1.0.0");
    await assertProblem(response, status, detail);
  }
  assert.deepEqual(tree(dir), before);

  await patch(path, 0, "1");
  const head = { ...CHUNK, "upload-offset": 1, "transfer-encoding": "chunked" };
  const client = await beginRequest(server, `PATCH ${path}`, head, chunk("2345"));
  await until(() => stored(path) === 5);
  client.write(chunk("6"));
  assert.equal((await client.response()).status, 413);
  client.destroy();
  assert.equal(await offset(path), "1");
});

test("DELETE frees an unfinished upload, and leaves a finished file to the app", async (t) => {
  const { dir, server, create, head, patch } = await endpoint(t);
  const [unfinished, finished] = [await create(5), await create(2)];
  for (const path of [unfinished, finished]) {
    await patch(path, 0, "12");
    await Upload.terminate(server.url + path, { retryDelays: null });
    assert.equal((await head(path)).status, 404);
  }
  assert.deepEqual(tree(dir), [".tus", basename(finished)]);
});

test("a finished upload stays finished after onComplete moves its file", async (t) => {
  let calls = 0;
  const onComplete = ({ path }, ctx) => renameSync(path, `${path}-${ctx.method}-${++calls}`);
  const { dir, create, offset, patch } = await endpoint(t, { onComplete });
  const path = await create(2);
  await patch(path, 0, "12");
  assert.equal(await offset(path), "2");
  assert.equal((await patch(path, 2, "")).status, 204);
  await assertProblem(patch(path, 2, "3"), 413);
  assert.equal(calls, 1);
  assert.equal(readFileSync(join(dir, `${basename(path)}-PATCH-1`), "utf8"), "12");
});

test("when onComplete fails, the client's retry runs it again", async (t) => {
  let calls = 0;
  const onComplete = () => ++calls < 3 && Promise.reject(new HttpError(503, "Not now"));
  const { server } = await endpoint(t, { onComplete });
  await upload(Buffer.from("12"), { endpoint: `${server.url}/up`, retryDelays: [0, 0, 0] });
  assert.equal(calls, 3);
});

test("an upload expires, and the sweep removes it with no request for it", async (t) => {
  const state = (done) => JSON.stringify({ version: 1, length: 2, metadata: "", done });
  const [a, b, c, d] = [..."abcd"].map((digit) => digit.repeat(32));
  const files = {
    [`.tus/${a}.json`]: state(false),
    [`.tus/${a}.part`]: "1",
    [`.tus/${b}.json`]: state(true),
    [b]: "12",
    [`.tus/${c}.part`]: "",
    [`.tus/${d}.json`]: state(false),
    [`.tus/${d}.part`]: "1",
  };
  const { dir, head, offset } = await endpoint(t, {}, files);
  const age = (name) => utimesSync(join(dir, name), 1e9, 1e9);
  Object.keys(files).slice(0, -1).forEach(age);
  assert.equal(await offset(`/up/${d}`), "1");
  await until(() => tree(dir).length === 4);
  age(`.tus/${d}.part`);
  assert.equal((await head(`/up/${d}`)).status, 404);
  assert.deepEqual(tree(dir), [".tus", b]);
});

test("a version 1 state is resumed, and is what a new upload writes", async (t) => {
  const state = '{"version":1,"length":11,"metadata":"filename Z3LDtsOfZS50eHQ=","done":false}\n';
  const files = { [`.tus/${ID}.json`]: state, [`.tus/${ID}.part`]: "hello" };
  const { dir, completed, send, offset, patch } = await endpoint(t, {}, files);
  assert.equal(await offset(`/up/${ID}`), "5");
  await patch(`/up/${ID}`, 5, " world");
  const path = join(dir, ID);
  assert.deepEqual(completed, [{ path, size: 11, metadata: { filename: "größe.txt" } }]);
  assert.equal(readFileSync(path, "utf8"), "hello world");

  const headers = { ...TUS, "upload-length": 11, "upload-metadata": "filename Z3LDtsOfZS50eHQ=" };
  const id = basename((await send("POST", "/up", headers)).headers.get("location"));
  assert.equal(readFileSync(join(dir, ".tus", `${id}.json`), "utf8"), state);
});

test("a crash on either side of the final rename still completes the upload", async (t) => {
  const state = '{"version":1,"length":2,"metadata":"","done":false}';
  for (const name of [`.tus/${ID}.part`, ID]) {
    const files = { [`.tus/${ID}.json`]: state, [name]: "12" };
    const { dir, completed, offset } = await endpoint(t, {}, files);
    assert.equal(await offset(`/up/${ID}`), "2");
    assert.deepEqual(completed, [{ path: join(dir, ID), size: 2, metadata: {} }]);
  }
});

test("a state of a newer version, or a damaged one, is reported and left alone", async (t) => {
  const errors = captureConsole(t);
  for (const [state, message] of [['{"version":3}', /version is 3/], ["{", /damaged/]]) {
    const files = { [`.tus/${ID}.json`]: state, [`.tus/${ID}.part`]: "1" };
    const { dir, patch } = await endpoint(t, { ttlMs: 1 }, files);
    await assertProblem(patch(`/up/${ID}`, 1, "2"), 500);
    assert.match(errors.pop().at(-1).message, message);
    assert.equal(tree(dir).length, 3);
  }
});

test("resumableUploads refuses bad options at once", () => {
  assert.throws(() => resumableUploads({}), /TypeError.*dir/);
  assert.throws(() => resumableUploads({ dir: "x", ttlMs: 0 }), /RangeError.*ttlMs/);
  assert.throws(() => resumableUploads({ dir: "x", maxBytes: -1 }), /RangeError.*maxBytes/);
  assert.throws(() => resumableUploads({ dir: "x", onComplete: 1 }), /TypeError.*onComplete/);
});

test("a creation whose onComplete fails leaves nothing, and the retry leaves one file", async (t) => {
  for (const text of ["12", ""]) {
    let calls = 0;
    const onComplete = () => ++calls < 3 && Promise.reject(new HttpError(503, "Not now"));
    const { dir, server } = await endpoint(t, { onComplete });
    const { url } = await upload(Buffer.from(text), {
      endpoint: `${server.url}/up`,
      uploadDataDuringCreation: true,
      retryDelays: [0, 0, 0],
    });
    const id = basename(url);
    assert.equal(calls, 3);
    assert.deepEqual(tree(dir).map((name) => basename(name)), [".tus", `${id}.json`, id]);
    assert.equal(readFileSync(join(dir, id), "utf8"), text);
  }
});

test("X-HTTP-Method-Override replaces any method, but makes no write of a HEAD", async (t) => {
  const { send, create, head } = await endpoint(t);
  const path = await create(5);
  const as = (method) => ({ ...TUS, "x-http-method-override": method });
  assert.equal((await send("HEAD", path, as("DELETE"))).status, 400);
  assert.equal((await send("DELETE", path, as("HEAD"))).headers.get("upload-length"), "5");
  assert.match((await send("POST", "/up", as("OPTIONS"))).headers.get("tus-extension"), /creation/);
  await assertProblem(send("POST", "/up", as("DELETE")), 405, /send POST/);
  assert.equal((await send("PATCH", path, as("DELETE"))).status, 204);
  assert.equal((await head(path)).status, 404);
});

test("metadata that is not text reaches onComplete as bytes, and HEAD as it came", async (t) => {
  let seen;
  const { send, head } = await endpoint(t, { onComplete: (upload) => seen = upload });
  const headers = { ...TUS, "upload-length": 0, "upload-metadata": "sum 9gA=,name YQ==" };
  const found = await head((await send("POST", "/up", headers)).headers.get("location"));
  assert.equal(found.headers.get("upload-metadata"), "sum 9gA=,name YQ==");
  assert.deepEqual(seen.metadata, { name: "a" });
  assert.deepEqual(seen.metadataBytes, { sum: Uint8Array.of(0xf6, 0), name: Uint8Array.of(97) });
});
