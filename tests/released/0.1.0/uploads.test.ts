import assert from "node:assert/strict";
import { test } from "node:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  type CompletedUpload,
  type ResumableOptions,
  resumableUploads,
  Router,
  type SavedForm,
  type SavedFormFile,
  type SavedUpload,
  saveFormFiles,
  type SaveFormOptions,
  type SaveOptions,
  saveUpload,
  type SaveUploadOptions,
  type UploadLimits,
} from "@porch/porch";
import { folder, rawStatus, start } from "./support.ts";

test("0.1.0: saveUpload", async () => {
  using dir = folder({ "a.txt": "old" });
  const limits: UploadLimits = { maxBytes: 10 };
  const careful: SaveOptions = { ...limits, overwrite: false };
  let progress: unknown;
  await using site = await start(
    new Router()
      .put("/careful", (ctx) => saveUpload(ctx, join(dir.path, "a.txt"), careful))
      .put(
        "/stalled",
        (ctx) =>
          saveUpload(ctx, join(dir.path, "b.txt"), { stallMs: 20 } satisfies SaveUploadOptions),
      )
      .put("/files/:name", (ctx) =>
        saveUpload(
          ctx,
          ctx.params.name,
          {
            root: dir.path,
            overwrite: true,
            maxBytes: 10,
            onProgress: (received, total) => progress = [received, total],
          } satisfies SaveUploadOptions,
        )),
  );
  const put = (body: string) => ({ method: "PUT", body });

  assert.equal(await site.status("/careful", put("new")), 409);
  const saved: SavedUpload = await site.json("/files/a.txt", put("newer"));
  assert.deepEqual([saved.path, saved.size, progress], [join(dir.path, "a.txt"), 5, [5, 5]]);
  assert.equal(readFileSync(saved.path, "utf8"), "newer");
  assert.equal(await site.status("/files/.hidden", put("x")), 403);
  assert.equal(await site.status("/files/big", put("x".repeat(11))), 413);
  assert.equal(await rawStatus("PUT", `${site.url}/stalled`, { "content-length": "5" }, "x"), 408);
});

test("0.1.0: saveFormFiles", async () => {
  using dir = folder({ "a.txt": "old" });
  let progress = 0;
  await using site = await start(
    new Router().post("/", (ctx) =>
      saveFormFiles(
        ctx,
        dir.path,
        {
          overwrite: true,
          maxBytes: 2000,
          stallMs: 30_000,
          maxParts: 3,
          maxFieldBytes: 100,
          onProgress: (received) => progress = received,
        } satisfies SaveFormOptions,
      )),
  );
  const form = (content: string, ...tags: string[]) => {
    const body = new FormData();
    for (const tag of tags) body.append("tag", tag);
    body.append("photo", new File([content], "a.txt"));
    return { method: "POST", body };
  };

  const saved: SavedForm = await site.json("/", form("new", "x", "y"));
  const file: SavedFormFile = saved.files[0]!;
  assert.deepEqual([saved.fields, file.field, file.name, file.size], [
    { tag: ["x", "y"] },
    "photo",
    "a.txt",
    3,
  ]);
  assert.equal(readFileSync(file.path, "utf8"), "new");
  assert.ok(progress > 0);
  for (
    const tooMuch of [form("x".repeat(2001)), form("", "1", "2", "3"), form("", "x".repeat(101))]
  ) assert.equal(await site.status("/", tooMuch), 413);
});

test("0.1.0: resumableUploads", async () => {
  using dir = folder();
  const done: CompletedUpload[] = [];
  await using site = await start(
    new Router().mount(
      "/up",
      resumableUploads(
        {
          dir: dir.path,
          ttlMs: 600_000,
          maxBytes: 10,
          stallMs: 30_000,
          onComplete: (upload) => done.push(upload),
        } satisfies ResumableOptions,
      ),
    ),
  );
  const tus = { "tus-resumable": "1.0.0" };
  const create = (length: string) => ({
    method: "POST",
    headers: { ...tus, "upload-length": length, "upload-metadata": `filename ${btoa("a")}` },
  });

  assert.equal(await site.status("/up", create("11")), 413);
  const { status, headers } = await site.fetch("/up", create("2"));
  assert.equal(status, 201);
  assert.ok(Date.parse(headers.get("upload-expires")!) <= Date.now() + 601_000);
  const { pathname } = new URL(headers.get("location")!, `${site.url}/up`);
  assert.equal(
    await site.status(pathname, {
      method: "PATCH",
      headers: { ...tus, "upload-offset": "0", "content-type": "application/offset+octet-stream" },
      body: "hi",
    }),
    204,
  );
  const upload = done[0]!;
  assert.deepEqual([readFileSync(upload.path, "utf8"), upload.size, upload.metadata.filename, [
    ...upload.metadataBytes.filename!,
  ]], ["hi", 2, "a", [97]]);
  assert.equal(await site.status(pathname, { method: "DELETE", headers: tus }), 204);
});

test("0.1.0: an app may check tags of its own before it overwrites", async () => {
  using dir = folder({ "a.txt": "old" });
  await using site = await start(
    new Router().put(
      "/",
      (ctx) =>
        ctx.header("if-match") === '"v1"'
          ? saveUpload(ctx, "a.txt", { root: dir.path, overwrite: true })
          : ctx.status(412),
    ),
  );
  assert.equal(
    await site.status("/", { method: "PUT", headers: { "if-match": '"v1"' }, body: "new" }),
    200,
  );
});
