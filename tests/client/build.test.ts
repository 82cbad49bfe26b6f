import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { Bridge } from "../../mod.ts";
import { runCommand, tempDir } from "../support/mod.ts";

const root = fileURLToPath(new URL("../..", import.meta.url));

async function check(t, ...args) {
  const program = runCommand(t, process.env.PORCH_DENO ?? "deno", ["check", ...args], {
    cwd: root,
  });
  assert.equal(await program.exited, 0, program.output);
}

test("client.js is under 13 KiB gzipped, and imports nothing", async () => {
  const response = await new Bridge().router.fetch(new Request("http://localhost/client.js"));
  assert.equal(response.headers.get("content-type"), "text/javascript; charset=utf-8");
  const script = await response.text();
  assert.match(script, /\bconnect\b/);
  assert.doesNotMatch(script, /\bimport\b(?!\.meta)/);
  const { length } = gzipSync(script);
  assert.ok(length < 13 * 1024, `${length} bytes`);
});

test("a wrong argument, result or name fails to compile", async (t) => {
  await check(t, "tests/types/bridge.ts", "tests/types/feeds.ts");
});

test("client/ compiles in a project that has only the DOM's types", async (t) => {
  const compilerOptions = { lib: ["es2022", "dom", "dom.iterable"], types: [] };
  const dir = tempDir(t, { "deno.json": JSON.stringify({ compilerOptions }) });
  await check(t, "--config", join(dir, "deno.json"), "client/mod.ts");
});
