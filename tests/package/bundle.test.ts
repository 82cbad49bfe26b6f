// A bundle holds only the features that its program uses.
// suite: once
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { test } from "node:test";
import { startProgram, tempDir } from "../support/mod.ts";
import { BUN, ROOT, succeed } from "../support/packages.ts";

const CORE = /^((context|router|server)\.ts$|(context|routing|engines|runtime|http|util)\/)/;

/** Bundles a program with one route. Gives its folder, and which of our files left code in it. */
async function bundle(t, imports, handler) {
  const cwd = tempDir(t, {
    "main.ts": `${imports}
      console.log((await serve(new Router().get("/*", ${handler}), { port: 0 })).url);`,
    "public/a.txt": "From a file",
  });
  mkdirSync(join(cwd, "node_modules/@porch"), { recursive: true });
  symlinkSync(ROOT, join(cwd, "node_modules/@porch/porch"), "junction");
  const flags = ["--target=node", "--conditions=bun", "--outfile=out.mjs"];
  await succeed(t, { cwd }, BUN, "build", "main.ts", ...flags);
  // Bun puts each file's path in a comment above its code.
  const paths = readFileSync(join(cwd, "out.mjs"), "utf8").match(/(?<=^\/\/ )\.\..+\.ts$/gm);
  const files = paths.map((path) =>
    relative(realpathSync(ROOT), resolve(cwd, path)).replaceAll("\\", "/")
  );
  return { cwd, files: [...new Set(files)].sort() };
}

async function replyOf(t, { cwd }, runtime) {
  const { url } = await startProgram(t, "out.mjs", [], { cwd, runtime });
  return await (await fetch(`${url}/a.txt`)).text();
}

test("a bundle of Router and serve from the main entry holds no other feature", async (t) => {
  const whole = await bundle(t, 'import { Router, serve } from "@porch/porch";', '() => "Hi"');
  assert.ok(whole.files.includes("router.ts"), whole.files.join(", "));
  assert.deepEqual(whole.files.filter((file) => !CORE.test(file)), []);
  const parts = await bundle(
    t,
    'import { Router } from "@porch/porch/router"; import { serve } from "@porch/porch/server";',
    '() => "Hi"',
  );
  assert.deepEqual(whole.files, parts.files);
  for (const runtime of ["deno", "bun"]) assert.equal(await replyOf(t, whole, runtime), "Hi");
});

test("a feature that a program uses is in its bundle, and brings no other", async (t) => {
  const imports = 'import { Router, serve, serveDir } from "@porch/porch";';
  const built = await bundle(t, imports, 'serveDir("public")');
  const folders = built.files.filter((file) => !CORE.test(file)).map((file) => file.split("/")[0]);
  assert.deepEqual([...new Set(folders)], ["disk", "files"]);
  for (const runtime of ["deno", "bun"]) {
    assert.equal(await replyOf(t, built, runtime), "From a file");
  }
});
