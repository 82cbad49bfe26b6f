// suite: once
import assert from "node:assert/strict";
import { readdirSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as porch from "../../mod.ts";
import { ask, assertProblem, start, tempDir } from "../support/mod.ts";

const { followFile, resumableUploads, Router, saveFormFiles, saveUpload, serveDir, serveFile } =
  porch;

async function errorOf(use) {
  const app = new Router().put("/", async (ctx) => void await use(ctx)).onError(String);
  return await (await ask(app, "/", { method: "PUT", body: "new" })).text();
}

test("a root that is undefined or empty is an error, wherever one is taken", async (t) => {
  const dir = tempDir(t, { secret: "x" });
  for (const root of [undefined, null, "", false]) {
    for (
      const use of [
        (ctx) => serveFile(ctx, join(dir, "secret"), { root }),
        (ctx) => followFile(ctx, join(dir, "secret"), { root }),
        (ctx) => saveUpload(ctx, join(dir, "new"), { root }),
        (ctx) => saveFormFiles(ctx, root),
        () => serveDir(root),
        () => resumableUploads({ dir: root }),
      ]
    ) assert.match(await errorOf(use), /^TypeError: .* pass a path or a file: URL$/, `${use}`);
  }
  assert.deepEqual(readdirSync(dir), ["secret"]);
});

test("text for a boolean or a function is an error that names the option", async (t) => {
  const root = tempDir(t, { a: "old" });
  const saving = ["overwrite", "keepBoth", "onProgress"];
  const uses = [
    [(_, o) => serveDir(root, o), "listing", "precompressed", "dotfiles", "followLinks"],
    [
      (ctx, o) => serveFile(ctx, "a", { root, ...o }),
      "dotfiles",
      "followLinks",
      "temporary",
      "status",
    ],
    [(ctx, o) => followFile(ctx, "a", { root, ...o }), "dotfiles", "followLinks"],
    [(ctx, o) => saveUpload(ctx, "a", { root, ...o }), "dotfiles", ...saving],
    [(ctx, o) => saveFormFiles(ctx, root, o), ...saving],
    [(_, o) => resumableUploads({ dir: root, ...o }), "onCreate", "onComplete"],
  ];
  for (const [use, ...names] of uses) {
    for (const name of names) {
      const error = await errorOf((ctx) => use(ctx, { [name]: "false" }));
      assert.match(error, new RegExp(`^TypeError: Cannot use .* as ${name}: pass`));
    }
  }
  assert.deepEqual(readdirSync(root), ["a"]);
});

test("serveFile follows a link out of its root only with followLinks", async (t) => {
  const dir = tempDir(t, { "outside": "x", "root/a": "" });
  const root = join(dir, "root");
  symlinkSync(join(dir, "outside"), join(root, "link"));
  const get = (name, followLinks) =>
    ask(new Router().get("/", (ctx) => serveFile(ctx, name, { root, followLinks })));
  assert.equal(await (await get("link", true)).text(), "x");
  await assertProblem(get("link", false), 404);
  await assertProblem(get("../outside", true), 404);
});

test("dotfiles never opens the names that Porch keeps for itself", async (t) => {
  const options = { root: tempDir(t, { ".porch-1.tmp": "half" }), dotfiles: true };
  const app = new Router()
    .get("/*", serveDir(options.root, { dotfiles: true, listing: true }))
    .put("/*name", (ctx) => saveUpload(ctx, ctx.params.name, options));
  const put = (path) => ask(app, path, { method: "PUT", body: "x" });
  assert.equal((await put("/.config/.a")).status, 200);
  assert.equal(await (await ask(app, "/.config/.a")).text(), "x");
  await assertProblem(put("/.porch-lock/a"), 403);
  await assertProblem(ask(app, "/.porch-1.tmp"), 404);
  assert.doesNotMatch(await (await ask(app)).text(), /\.porch-/);
});

test("a listing rounds no size up to 1024, and sorts as people do", async (t) => {
  const sizes = { "a9": 1023, "A10": 1024, "a011": 1_048_524, "éa": 1_048_525, "f": 2 ** 30 - 1 };
  const dir = tempDir(t, Object.fromEntries(Object.keys(sizes).map((name) => [name, ""])));
  for (const [name, size] of Object.entries(sizes)) truncateSync(join(dir, name), size);
  const server = await start(t, new Router().get("/*", serveDir(dir, { listing: true })));
  const rows = (await (await server.fetch("/")).text()).matchAll(/">([^<]+)<\/a><td>([^<]*)/g);
  assert.deepEqual(Array.from(rows, ([, name, size]) => `${name} ${size}`), [
    "a9 1023 B",
    "A10 1.0 KiB",
    "a011 1023.9 KiB",
    "éa 1.0 MiB",
    "f 1.0 GiB",
  ]);
});
