// tus's concatenation and deferred length, and tus behind a proxy.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Readable } from "node:stream";
import { test } from "node:test";
import { HttpError, Router } from "../../mod.ts";
import { assertProblem, start } from "../support/mod.ts";
import { CHUNK, endpoint, TUS, upload } from "../support/tus.ts";
import { sha256, tree } from "../support/uploads.ts";

const metadata = { filename: "größe.bin" };

async function extended(t, options) {
  const tus = await endpoint(t, options);
  const post = async (headers, body) =>
    (await tus.send("POST", "/up", { ...CHUNK, ...headers }, body)).headers.get("location");
  return {
    ...tus,
    defer: () => post({ "upload-defer-length": 1 }),
    part: (text, length = text.length) =>
      post({ "upload-concat": "partial", "upload-length": length }, text),
    join: (...paths) =>
      tus.send("POST", "/up", { ...TUS, "upload-concat": `final;${paths.join(" ")}` }),
    patch: (path, at, body, length) => {
      const sized = length === undefined ? {} : { "upload-length": length };
      return tus.send("PATCH", path, { ...CHUNK, "upload-offset": at, ...sized }, body);
    },
    state: (path) => JSON.parse(readFileSync(join(tus.dir, ".tus", `${basename(path)}.json`))),
  };
}

function assertArrived({ dir, completed }, { url }, data) {
  const path = join(dir, basename(url));
  assert.deepEqual(completed.splice(0), [{ path, size: data.length, metadata }]);
  assert.equal(sha256(readFileSync(path)), sha256(data));
  assert.deepEqual(tree(dir).filter((name) => name.endsWith(".part")), []);
}

test("tus-js-client's parallelUploads gives one file and one onComplete", async (t) => {
  const tus = await endpoint(t);
  const common = { endpoint: `${tus.server.url}/up`, metadata, parallelUploads: 3 };
  for (
    const [size, options] of [
      [3_500_001, {}],
      [300_000, { chunkSize: 70_000, uploadDataDuringCreation: true }],
      [2, {}],
    ]
  ) {
    const data = randomBytes(size);
    assertArrived(tus, await upload(data, { ...common, ...options }), data);
  }
});

test("a client that misses the answer to its final POST sends no byte again", async (t) => {
  const tus = await endpoint(t);
  const data = randomBytes(9000);
  let finals = 0;
  let patches = 0;
  const client = await upload(data, {
    endpoint: `${tus.server.url}/up`,
    metadata,
    parallelUploads: 2,
    retryDelays: [0],
    onShouldRetry: () => true,
    onAfterResponse(request) {
      if (request.getMethod() === "PATCH") patches++;
      if (request.getHeader("Upload-Concat").startsWith("final") && ++finals === 1) {
        throw Object.assign(new Error("The answer was lost"), { originalRequest: request });
      }
    },
  });
  assert.deepEqual([finals, patches], [2, 2]);
  assertArrived(tus, client, data);
});

test("when onComplete fails for a joined file, the parts stay for the retry", async (t) => {
  let calls = 0;
  const onComplete = () => ++calls < 2 && Promise.reject(new HttpError(503, "Not now"));
  const { dir, part, join: joinParts } = await extended(t, { onComplete });
  const parts = [await part("ab"), await part("c")];
  const before = tree(dir);
  await assertProblem(joinParts(...parts), 503);
  assert.deepEqual(tree(dir), before);
  const path = (await joinParts(...parts)).headers.get("location");
  assert.equal(readFileSync(join(dir, basename(path)), "utf8"), "abc");
});

test("a joined upload follows the protocol, and a wrong list changes nothing", async (t) => {
  const tus = await extended(t, { maxBytes: 5 });
  const { dir, completed, part, head, send } = tus;
  const [a, b, big, half] = await Promise.all([part("ab"), part("c"), part("1234"), part("1", 2)]);
  const plain = await tus.create(1);
  const before = tree(dir);
  await assertProblem(tus.join(a, half), 400, /not finished/);
  await assertProblem(tus.join(a, plain), 400, /Upload-Concat: partial/);
  await assertProblem(tus.join(a, a), 400, /twice/);
  await assertProblem(tus.join(a, big), 413, /limit of 5 bytes/);
  await assertProblem(tus.join(a, `/up/${"0".repeat(32)}`), 404, /unknown/);
  await assertProblem(tus.join(a, "/up/.."), 404, /unknown/);
  await assertProblem(tus.join(), 400, /list of URLs/);
  await assertProblem(tus.join("x".repeat(8192)), 431, /fewer parts/);
  await assertProblem(send("POST", "/up", { ...TUS, "upload-concat": "half" }), 400, /"half"/);
  assert.deepEqual([tree(dir), completed], [before, []]);

  const answers = await Promise.all([tus.join(b, a), tus.join(b, a), tus.join(b, a)]);
  const [path, ...others] = new Set(answers.map(({ headers }) => headers.get("location")));
  assert.deepEqual([others, completed.map(({ path }) => readFileSync(path, "utf8"))], [[], [
    "cab",
  ]]);
  const seen = async (path) => {
    const { headers } = await head(path);
    return ["concat", "offset", "length"].map((name) => headers.get(`upload-${name}`));
  };
  assert.deepEqual(await seen(path), [`final;${b} ${a}`, "3", "3"]);
  assert.deepEqual(await seen(a), ["partial", "2", "2"]);
  await assertProblem(tus.patch(path, 3, ""), 403, /joined/);
  await assertProblem(tus.join(a, b), 409, /another file/);
  assert.equal((await head(a)).status, 404);
});

test("tus-js-client uploads a stream of unknown length", async (t) => {
  const tus = await endpoint(t);
  const options = { endpoint: `${tus.server.url}/up`, metadata, uploadLengthDeferred: true };
  for (const size of [250_000, 200_000, 10]) {
    const data = randomBytes(size);
    // The client waits for ever on a stream that ends exactly where a chunk does.
    const source = size === 200_000 ? data : Readable.from([data], { objectMode: false });
    assertArrived(tus, await upload(source, { ...options, chunkSize: 100_000 }), data);
  }
});

test("a deferred length is given once, and maxBytes holds before and after", async (t) => {
  const { completed, defer, head, patch } = await extended(t, { maxBytes: 5 });
  const path = await defer();
  const seen = async () => {
    const { headers } = await head(path);
    return ["offset", "length", "defer-length"].map((name) => headers.get(`upload-${name}`));
  };
  await patch(path, 0, "12");
  await assertProblem(patch(path, 2, "3456"), 413);
  await assertProblem(patch(path, 2, "3", 6), 413, /limit of 5 bytes/);
  await assertProblem(patch(path, 2, "", 1), 400, /has 2 bytes already/);
  assert.deepEqual(await seen(), ["2", null, "1"]);
  await patch(path, 2, "3", 4);
  await assertProblem(patch(path, 3, "", 3), 400, /cannot change/);
  assert.deepEqual([await seen(), completed], [["3", "4", null], []]);
  await patch(path, 3, "4", 4);
  assert.deepEqual(completed.map(({ path }) => readFileSync(path, "utf8")), ["1234"]);

  await patch(await defer(), 0, "", 0);
  assert.equal(completed[1].size, 0);
});

test("only a state that version 1 cannot hold is stored as version 2", async (t) => {
  const { defer, part, patch, state } = await extended(t);
  const rest = { metadata: "", done: false };
  assert.deepEqual(state(await part("a")), { version: 2, length: 1, ...rest, concat: "partial" });
  const path = await defer();
  assert.deepEqual(state(path), { version: 2, length: null, ...rest });
  await patch(path, 0, "", 9);
  assert.deepEqual(state(path), { version: 1, length: 9, ...rest });
});

test("behind a trusted proxy that strips a prefix, Location keeps the prefix", async (t) => {
  const tus = await endpoint(t, {}, {}, { trustProxy: true });
  const front = await start(
    t,
    new Router().all("/app/*", (ctx) =>
      fetch(`${tus.server.url}/${ctx.params["*"]}`, {
        method: ctx.method,
        headers: [...ctx.request.headers, ["x-forwarded-prefix", "/app"]],
        body: ctx.request.body,
        duplex: "half",
      })),
  );
  const data = randomBytes(9000);
  for (const parallelUploads of [1, 2]) {
    const options = { endpoint: `${front.url}/app/up`, metadata, parallelUploads };
    const client = await upload(data, options);
    assert.equal(client.url, `${front.url}/app/up/${basename(client.url)}`);
    assertArrived(tus, client, data);
  }

  const { send } = await endpoint(t);
  const headers = { ...TUS, "upload-length": 1, "x-forwarded-prefix": "/app" };
  assert.match((await send("POST", "/up", headers)).headers.get("location"), /^\/up\//);
});
