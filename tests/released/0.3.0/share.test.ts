import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import {
  basicAuth,
  fileShare,
  type FileShareOptions,
  followFile,
  type FollowFileOptions,
  HttpError,
  type NewUpload,
  type ResumableOptions,
  resumableUploads,
  Router,
  saveUpload,
  type SaveUploadOptions,
  serveFile,
  type ServeFileOptions,
  serveZip,
  type ShareChange,
  type SharePermission,
  type ZipEntry,
  type ZipOptions,
} from "@porch/porch";
import { folder, start, until } from "../0.1.0/support.ts";

const SIGNED_IN = { authorization: `Basic ${btoa("ada:secret")}` };

test("0.3.0: a share lists, searches, zips, stores and moves", async () => {
  using dir = folder({ "a.txt": "a" });
  const changes: unknown[] = [];
  const all: SharePermission[] = ["read", "upload", "manage"];
  const share = fileShare(
    dir.path,
    {
      allow: (ctx) => ctx.user ? all : ["read"],
      signIn: basicAuth({ verify: (_name, password) => password === "secret" }),
      title: "Files",
      maxBytes: 100,
      dotfiles: false,
      keepBoth: true,
      onChange: (change: ShareChange) => changes.push([change.kind, change.path, change.to]),
    } satisfies FileShareOptions,
  );
  await using site = await start(new Router().mount("/f", share));
  const put = { method: "PUT", body: "b" };
  assert.equal(await site.status("/f/a.txt", put), 401);
  assert.equal((await site.json("/f/a.txt", { ...put, headers: SIGNED_IN })).name, "a (2).txt");
  const move = { method: "MOVE", headers: { ...SIGNED_IN, destination: "/f/b.txt" } };
  assert.equal(await site.status("/f/a%20(2).txt", move), 201);
  assert.deepEqual(changes, [["upload", "/a (2).txt", undefined], [
    "move",
    "/a (2).txt",
    "/b.txt",
  ]]);

  const { version, total, entries: [entry] } = await site.json("/f/?json&q=b.txt");
  assert.deepEqual([version, total, entry.name, entry.size], [1, 1, "b.txt", 1]);
  assert.match(await site.text("/f/?zip"), /^PK[^]*a\.txt[^]*b\.txt/);
  assert.equal(await site.status("/f/", { method: "PROPFIND", headers: { depth: "1" } }), 207);
});

test("0.3.0: serveZip sends files and bytes, and resumes", async () => {
  using dir = folder({ "a.txt": "first" });
  const entries: ZipEntry[] = [
    { name: "a.txt", path: join(dir.path, "a.txt") },
    { name: "b.txt", bytes: "second", modifiedMs: 1e12 },
  ];
  const app = new Router().get(
    "/",
    (ctx) => serveZip(ctx, entries, { name: "all.zip" } satisfies ZipOptions),
  );
  const whole = await app.fetch("/");
  assert.match(whole.headers.get("content-disposition")!, /all\.zip/);
  const bytes = await whole.bytes();
  assert.match(new TextDecoder().decode(bytes), /^PK[^]*first[^]*second/);
  const headers = { "range": "bytes=50-", "if-range": whole.headers.get("etag")! };
  assert.deepEqual([...await (await app.fetch("/", { headers })).bytes()], [...bytes.subarray(50)]);
});

test("0.3.0: uploads and files take their new options", async () => {
  using dir = folder({ "a.txt": "a" });
  const root = dir.path;
  const seen: unknown[] = [];
  const app = new Router()
    .put("/", (ctx) => saveUpload(ctx, ".b", { root, dotfiles: true } satisfies SaveUploadOptions))
    .get(
      "/",
      (ctx) => serveFile(ctx, "a.txt", { root, followLinks: true } satisfies ServeFileOptions),
    )
    .get(
      "/none",
      (ctx) => followFile(ctx, "none", { root, followLinks: true } satisfies FollowFileOptions),
    )
    .mount(
      "/tus",
      resumableUploads(
        {
          dir: root,
          onCreate(upload: NewUpload) {
            seen.push(
              upload.size,
              upload.metadata.a,
              upload.metadataBytes.a!.length,
              upload.isPartial,
            );
            throw new HttpError(403);
          },
        } satisfies ResumableOptions,
      ),
    );
  await using site = await start(app);
  await site.status("/", { method: "PUT", body: "b" });
  assert.deepEqual([await site.text("/"), await site.status("/none")], ["a", 404]);
  assert.ok(readdirSync(root).includes(".b"));
  const headers = { "tus-resumable": "1.0.0", "upload-length": "5", "upload-metadata": "a Yg==" };
  assert.equal(await site.status("/tus", { method: "POST", headers }), 403);
  assert.deepEqual(seen, [5, "b", 1, false]);
});

test("0.3.0: porch shares a folder, and asks for the password only to change it", async () => {
  using dir = folder({ "a.txt": "a" });
  const cli = fileURLToPath(import.meta.resolve("@porch/porch/cli"));
  const run = "deno" in process.versions ? ["run", "--allow-all", cli] : [cli];
  const flags = ["--port=0", "--share", "--manage", "--public-read", "--password", "secret"];
  const child = spawn(process.execPath, [...run, ...flags], { cwd: dir.path });
  const exited = new Promise((resolve) => child.on("close", resolve));
  try {
    let output = "";
    child.stdout.on("data", (text) => output += text);
    const find = () => /http:\/\/[\w.]+:\d+(?=\s)/.exec(output)?.[0];
    await until(find);
    const status = async (init?: RequestInit) => {
      const response = await fetch(`${find()}/a.txt`, init);
      await response.text();
      return response.status;
    };
    assert.deepEqual([await status(), await status({ method: "DELETE" })], [200, 401]);
    assert.equal(await status({ method: "DELETE", headers: SIGNED_IN }), 204);
  } finally {
    child.kill();
    await exited;
  }
});
