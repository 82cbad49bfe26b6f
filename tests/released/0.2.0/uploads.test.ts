import assert from "node:assert/strict";
import { test } from "node:test";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { resumableUploads, Router, serveFile } from "@porch/porch";
import {
  saveFormFiles,
  type SaveFormOptions,
  type SaveOptions,
  saveUpload,
  type SaveUploadOptions,
} from "@porch/porch/uploads";
import { folder, start } from "../0.1.0/support.ts";

test("0.2.0: keepBoth", async () => {
  using dir = folder({ "a.jpg": "old" });
  const both = { keepBoth: true } satisfies SaveOptions;
  await using site = await start(
    new Router()
      .put(
        "/",
        (ctx) =>
          saveUpload(ctx, "a.jpg", { root: dir.path, keepBoth: true } satisfies SaveUploadOptions),
      )
      .post(
        "/",
        (ctx) =>
          saveFormFiles(ctx, dir.path, { keepBoth: both.keepBoth } satisfies SaveFormOptions),
      ),
  );
  const body = new FormData();
  body.append("photo", new File(["new"], "a.jpg"));
  assert.equal(basename((await site.json("/", { method: "PUT", body: "new" })).path), "a (2).jpg");
  assert.equal(
    basename((await site.json("/", { method: "POST", body })).files[0].path),
    "a (3).jpg",
  );
});

test("0.2.0: If-Match", async () => {
  using dir = folder({ "a.txt": "old" });
  const path = `${dir.path}/a.txt`;
  await using site = await start(
    new Router()
      .get("/", (ctx) => serveFile(ctx, path))
      .put("/", (ctx) => saveUpload(ctx, path, { overwrite: true })),
  );
  const headers = { "if-match": (await site.fetch("/", { method: "HEAD" })).headers.get("etag")! };
  const put = (body: string) => site.status("/", { method: "PUT", headers, body });
  assert.deepEqual([await put("first"), await put("second"), await site.text("/")], [
    200,
    412,
    "first",
  ]);
});

test("0.2.0: stored deferred, partial and joined tus uploads go on", async () => {
  const { files, deferred, whole, half, used, joined } = JSON.parse(
    readFileSync(new URL("stored/tus.json", import.meta.url), "utf8"),
  );
  using dir = folder(files);
  const done: string[] = [];
  await using site = await start(
    new Router().mount(
      "/up",
      resumableUploads({
        dir: dir.path,
        onComplete: ({ path }) => done.push(readFileSync(path, "utf8")),
      }),
    ),
  );
  const tus = { "tus-resumable": "1.0.0", "content-type": "application/offset+octet-stream" };
  const send = (method: string, path: string, headers: Record<string, string>, body?: string) =>
    site.fetch(path, { method, headers: { ...tus, ...headers }, body });

  await send("PATCH", deferred, { "upload-offset": "2", "upload-length": "3" }, "f");
  await send("PATCH", half, { "upload-offset": "1" }, "d");
  await send("POST", "/up", { "upload-concat": `final;${whole} ${half}` });
  const again = await send("POST", "/up", { "upload-concat": `final;${used}` });
  assert.deepEqual([done, again.headers.get("location")], [["def", "abcd"], joined]);
});
