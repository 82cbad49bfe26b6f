// suite: slow deno bun
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join, relative } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { newUser, soon, standIns, STAYS } from "../desktop/desktops.ts";
import { openPage } from "../support/browser.ts";
import { isBun, runCommand, seeded, tempDir, until } from "../support/mod.ts";

const root = fileURLToPath(new URL("../..", import.meta.url));
const DENO = process.env.PORCH_DENO ?? "deno";
const BUN = process.env.PORCH_BUN ?? "bun";
const MAIN = "examples/desktop/main.ts";
const PUBLIC = "examples/desktop/public";

// The commands of docs/executables.md and `deno task compile`.
const withBun = (out) => [BUN, ["build", "--compile", MAIN, "--asset", PUBLIC, "--outfile", out]];
const DENO_FLAGS = ["--node-modules-dir=none", "-A", "--include", PUBLIC];
const withDeno = (out) => [DENO, ["compile", ...DENO_FLAGS, "--output", out, MAIN]];

/** Each suite builds for its own runtime, so that no executable is built twice. */
const bunOnly = { skip: !isBun && "Bun's suite runs this" };
const denoOnly = { skip: isBun && "Deno's suite runs this" };

// `deno compile` downloads denort, which npm does not carry, and no test uses the network unasked.
const { DENORT_BIN, GITHUB_ACTIONS, PORCH_DOWNLOAD_DENORT } = process.env;
const noDenort = !(DENORT_BIN || GITHUB_ACTIONS || PORCH_DOWNLOAD_DENORT) &&
  "needs denort: set PORCH_DOWNLOAD_DENORT=1 to download it, or DENORT_BIN to its path";

/** Builds the notes app from a copy of the sources with more files to serve, and deletes the copy. */
async function build(t, command, extraFiles, env) {
  const sources = tempDir(t);
  const unwanted = /^(\.|node_modules|tests|bench|dist|docs|package|examples.(?!desktop))/;
  fs.cpSync(root, sources, { recursive: true, filter: (p) => !unwanted.test(relative(root, p)) });
  // Bun finds "@porch/porch" by this.
  if (isBun) fs.cpSync(join(root, "package.json"), join(sources, "package.json"));
  const folder = join(sources, PUBLIC);
  fs.mkdirSync(join(folder, "deep"));
  for (const name in extraFiles) fs.writeFileSync(join(folder, name), extraFiles[name]);
  // The page's sources lie beside its built files, and must stay out of the executable.
  const secret = crypto.randomUUID();
  fs.mkdirSync(join(folder, "../web"));
  fs.writeFileSync(join(folder, "../web/.env"), secret);
  const names = fs.readdirSync(folder, { recursive: true }).filter((name) => name !== "deep");
  const files = names.map((name) => [name.replace("\\", "/"), fs.readFileSync(join(folder, name))]);

  const path = join(tempDir(t), process.platform === "win32" ? "notes.exe" : "notes");
  const compiler = runCommand(t, ...command(path), { cwd: sources, env });
  const code = await compiler.exited;
  fs.rmSync(sources, { recursive: true });
  assert.ok(code !== 0 || !fs.readFileSync(path).includes(secret));
  return { path, files, code, output: compiler.output };
}

/** Runs an executable from a folder that has only notes. `get` asks it with the guard's cookie. */
async function run(t, { path, code, output }) {
  assert.equal(code, 0, output);
  const cwd = tempDir(t, { "notes/a.txt": "first" });
  const bin = standIns(t, { browser: STAYS });
  runCommand(t, path, ["--browser", join(bin.dir, "browser")], { cwd, env: newUser(t) });
  const url = (await soon(() => bin.runs("browser")[0]))[0].slice("--app=".length);
  const tab = await openPage(t, url);
  const [{ name, value }] = await tab.context().cookies();
  const get = (path, headers) =>
    fetch(new URL(path, url), { headers: { cookie: `${name}=${value}`, ...headers } });
  return { cwd, tab, get };
}

async function checkExecutable(t, command) {
  const data = seeded(1).bytes(3_000_000);
  const extraFiles = { "same.txt": "old text", "deep/é 1.bin": data, "empty.txt": "" };
  const first = await build(t, command, extraFiles);
  const { cwd, tab, get } = await run(t, first);
  await until(async () => await tab.inputValue("#text") === "first");
  await tab.fill("#text", "saved by the executable");
  await until(() =>
    fs.readFileSync(join(cwd, "notes/a.txt"), "utf8") === "saved by the executable"
  );
  assert.deepEqual(tab.errors, []);

  assert.ok(first.files.length >= 7);
  for (const [name, bytes] of first.files) {
    assert.ok(bytes.equals(await (await get(`/${name}`)).bytes()), name);
  }
  const part = await get("/deep/é 1.bin", { range: "bytes=-10" });
  assert.deepEqual([part.status, await part.bytes()], [206, data.slice(-10)]);
  assert.equal((await get("/main.ts")).status, 404);
  const etag = (await get("/same.txt")).headers.get("etag");
  assert.equal((await get("/same.txt", { "if-none-match": etag })).status, 304);

  const startedAt = Date.now();
  const second = await run(t, await build(t, command, { "same.txt": "new text" }));
  const response = await second.get("/same.txt", { "if-none-match": etag });
  assert.deepEqual([response.status, await response.text()], [200, "new text"]);
  assert.notEqual(response.headers.get("etag") ?? etag, etag);
  // Deno may embed the file's real date. Bun embeds none.
  const date = response.headers.get("last-modified");
  const isReal = command === withDeno && Date.parse(date) >= startedAt - 2000;
  assert.ok(date === null || isReal, `Last-Modified: ${date}`);
}

test(
  "Bun's executable runs without its sources, and a rebuild has new tags",
  bunOnly,
  (t) => checkExecutable(t, withBun),
);

// The reason is in the name too, because neither runner prints that of a skip.
test(
  `Deno's executable runs without its sources${noDenort ? ` (${noDenort})` : ""}`,
  { skip: denoOnly.skip || noDenort },
  (t) => checkExecutable(t, withDeno),
);

test("deno compile checks the app and embeds its page", denoOnly, async (t) => {
  // Deno itself stands in for denort. That builds with no download, but the result cannot run.
  const marker = crypto.randomUUID();
  const built = await build(t, withDeno, { "deep/a.txt": marker }, {
    DENORT_BIN: process.execPath,
  });
  assert.equal(built.code, 0, built.output);
  assert.ok(fs.readFileSync(built.path).includes(marker));
});
