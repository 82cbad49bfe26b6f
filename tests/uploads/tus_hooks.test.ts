// suite: deno bun node
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync, utimesSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { format } from "node:util";
import { HttpError } from "../../mod.ts";
import { captureConsole, until } from "../support/mod.ts";
import { endpoint, TUS, upload } from "../support/tus.ts";

const data = Buffer.from("0123456789");
const filesIn = (dir) => readdirSync(dir).filter((name) => name !== ".tus");

test("when onComplete fails several times, the file is sent once and kept once", async (t) => {
  const logged = captureConsole(t);
  for (const error of [new Error("No database"), new HttpError(503), new HttpError(409)]) {
    for (const parallelUploads of [1, 2]) {
      let calls = 0;
      const onComplete = () => ++calls < 4 && Promise.reject(error);
      const { dir, server } = await endpoint(t, { onComplete });
      let patches = 0;
      const { url } = await upload(data, {
        endpoint: `${server.url}/up`,
        retryDelays: [0, 0, 0, 0],
        parallelUploads,
        onBeforeRequest: (request) => void (patches += request.getMethod() === "PATCH"),
      });
      assert.deepEqual([calls, patches, filesIn(dir)], [4, parallelUploads, [basename(url)]]);
      assert.deepEqual(readFileSync(join(dir, basename(url))), data);
    }
  }
  assert.equal(logged.filter((args) => args.at(-1).message === "No database").length, 6);
});

test("a finished upload that nobody claimed is kept and reported", async (t) => {
  const warned = captureConsole(t, "warn");
  const state = (version) =>
    JSON.stringify({ version, length: 2, metadata: "filename YS50eHQ=", done: false });
  const [published, crashed, deleted] = [..."abc"].map((digit) => digit.repeat(32));
  const { dir, send } = await endpoint(t, {}, {
    [`.tus/${published}.json`]: state(1),
    [published]: "12",
    [`.tus/${crashed}.json`]: state(2),
    [`.tus/${crashed}.part`]: "12",
    [`.tus/${deleted}.json`]: state(1),
    [deleted]: "12",
  });
  for (const name of [published, `.tus/${crashed}.part`]) utimesSync(join(dir, name), 1e9, 1e9);
  assert.equal((await send("DELETE", `/up/${deleted}`, TUS)).status, 204);
  await until(() => readdirSync(join(dir, ".tus")).length === 0);
  assert.equal(warned.length, 3);
  for (const id of [published, crashed, deleted]) {
    assert.equal(readFileSync(join(dir, id), "utf8"), "12");
    assert.ok(warned.some((args) => format(...args).includes(`${id} (named "a.txt", 2 bytes)`)));
  }
});

test("onCreate sees each size and name, and refuses before anything is stored", async (t) => {
  let seen;
  const { dir, server, completed } = await endpoint(t, {
    onCreate({ size, metadata, isPartial }, ctx) {
      seen.push([ctx.method, size, metadata.filename, isPartial]);
      if (metadata.filename === "no") throw new HttpError(403, "Not that one");
    },
  });
  const send = async (filename, options) => {
    seen = [];
    await upload(data, { endpoint: `${server.url}/up`, metadata: { filename }, ...options });
    return seen;
  };
  await assert.rejects(send("no", { uploadDataDuringCreation: true }), /Not that one/);
  assert.deepEqual(readdirSync(dir), []);
  await assert.rejects(send("no", { parallelUploads: 2 }), /Not that one/);
  assert.deepEqual([filesIn(dir), completed], [[], []]);

  assert.deepEqual(await send("a"), [["POST", 10, "a", false]]);
  const part = ["POST", 5, undefined, true];
  assert.deepEqual(await send("a", { parallelUploads: 2 }), [part, part, ["POST", 10, "a", false]]);
  assert.deepEqual(await send("a", { uploadLengthDeferred: true, chunkSize: 100 }), [
    ["POST", undefined, "a", false],
    ["PATCH", 10, "a", false],
  ]);
});
