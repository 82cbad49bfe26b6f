// Porch as users get it, in projects outside the checkout. Each kind of install is made once. Only
// npm's may use the network, for TypeScript, and that is in its cache since the tools were installed.
// suite: slow once
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { rawRequest, runCommand, startProgram, tempDir } from "../support/mod.ts";
import { BUN, DENO, newRepository, pack, ROOT, succeed } from "../support/packages.ts";
import { openSocket } from "../support/sockets.ts";
import { VITE_PROJECT } from "./vite_project.ts";

const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
const { name, version, exports } = readJson(ROOT, "deno.json");
const INSTALLED = join("node_modules", name);
const LEAST = ["--allow-net=127.0.0.1", "--allow-read=public"];
/** Without the hooks that the suite has on Node. */
const env = { NODE_OPTIONS: "" };
/** The suite installs a Node only for a run that includes its platform. */
const NODES = ["node", "node24"].filter((runtime) =>
  existsSync(process.env[`PORCH_${runtime.toUpperCase()}`] ?? "")
);
const posix = { skip: process.platform === "win32" && "npm and npx are shell scripts there" };

const run = (t, cwd, ...command) => succeed(t, { cwd, env }, ...command);

const cleanUps = [];
after(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

/** Makes something on first use, and keeps it until the last test has ended. */
function shared(make) {
  let made;
  return () => made ??= make({ after: (cleanUp) => cleanUps.push(cleanUp) });
}

function newProject(t, files = { "package.json": '{ "type": "module" }', ...VITE_PROJECT }) {
  const imports = Object.keys(exports).map((entry) => `import "${name}${entry.slice(1)}";\n`);
  return tempDir(t, {
    "app.ts": readFileSync(new URL("../fixtures/installed_app.ts", import.meta.url)),
    "entries.ts": imports.join(""),
    "public/a.txt": "0123456789".repeat(20_000),
    ...files,
  });
}

async function installWith(t, installer, source) {
  const cwd = newProject(t);
  const settings = { BUN_INSTALL_CACHE_DIR: tempDir(t), npm_config_prefer_offline: "true" };
  await succeed(t, { cwd, env: { ...env, ...settings } }, installer, "add", source);
  return cwd;
}

const repository = shared(newRepository);
const gitUrl = async () => `git+${pathToFileURL(await repository())}`;
const withNpm = shared(async (t) => installWith(t, "npm", await gitUrl()));
const withBun = shared(async (t) => installWith(t, BUN, await gitUrl()));
const fromTarball = shared(async (t) => installWith(t, BUN, await pack(t)));

async function assertServes(program) {
  const { status, body } = await rawRequest(program, "GET /a.txt", { range: "bytes=2-4" });
  assert.deepEqual([status, body.toString()], [206, "234"]);
}

async function assertAppWorks(t, cwd, runtime) {
  const program = await startProgram(t, "app.ts", [], { runtime, cwd, flags: LEAST, env });
  await assertServes(program);
  const socket = await openSocket(t, `ws://127.0.0.1:${program.port}/ws`);
  socket.send("echo");
  assert.equal(await socket.next(), "echo ReconnectingSocket");
  assert.equal(program.output, `${program.url}\n`, runtime);
}

const SERVE = ["public", "--port", "0"];

/** Runs the linked `porch` command, which must serve, and then stop when asked. */
async function assertCommandServes(t, cwd, PATH) {
  const command = join(cwd, "node_modules/.bin/porch");
  const program = runCommand(t, command, SERVE, { cwd, env: { ...env, PATH } });
  const [url, port] = await program.waitFor(/http:\/\/[\w.]+:(\d+)(?=\D)/);
  try {
    await assertServes({ port: Number(port) });
  } finally {
    program.child.kill("SIGTERM");
  }
  await program.exited;
  await assert.rejects(fetch(url));
}

/** A folder for PATH with the Node that is on it now, and no Bun. */
async function onlyNode(t) {
  const folder = tempDir(t);
  const node = await run(t, ROOT, "node", "--print", "process.execPath");
  symlinkSync(NODES.includes("node") ? process.env.PORCH_NODE : node.trim(), join(folder, "node"));
  symlinkSync("/bin/sh", join(folder, "sh"));
  return folder;
}

async function assertViteBuilds(t, cwd) {
  symlinkSync(realpathSync(join(ROOT, "node_modules/vite")), join(cwd, "node_modules/vite"), "dir");
  await run(t, cwd, "node", join(ROOT, "node_modules/typescript/bin/tsc"));
  await run(t, cwd, "node", "node_modules/vite/bin/vite.js", "build");
}

test("npm builds it from a Git URL with TypeScript alone, and packs no tests", posix, async () => {
  const { devDependencies } = readJson(ROOT, "package.json");
  const { typescript } = readJson(ROOT, "tools/package.json").devDependencies;
  assert.deepEqual(devDependencies, { typescript });
  const cwd = await withNpm();
  const packages = readdirSync(join(cwd, "node_modules")).filter((name) => !name.startsWith("."));
  assert.deepEqual(packages, ["@porch"]);
  const files = readdirSync(join(cwd, INSTALLED), { recursive: true });
  assert.ok(files.includes("dist/mod.js"));
  const unwanted = /^(tests|examples|templates|bench|docs|scripts|tools|node_modules|\.)|\.test\./;
  assert.deepEqual(files.filter((name) => unwanted.test(name)), []);
});

for (const runtime of ["deno", "bun", ...NODES]) {
  test(`what npm installs from Git runs on ${runtime}`, posix, async (t) => {
    const cwd = await withNpm();
    await assertAppWorks(t, cwd, runtime);
    const binary = process.env[`PORCH_${runtime.toUpperCase()}`] ?? runtime;
    assert.equal(await run(t, cwd, binary, "entries.ts"), "");
  });
}

test("npx runs the porch command without Bun", posix, async (t) => {
  const [cwd, PATH] = [await withNpm(), await onlyNode(t)];
  const npx = (await run(t, cwd, "sh", "-c", "command -v npx")).trim();
  const options = { cwd, env: { ...env, PATH } };
  assert.equal(await succeed(t, options, npx, "--offline", "porch", "--version"), `${version}\n`);
  await assertCommandServes(t, cwd, PATH);
});

test("what npm installs from Git has its types on Deno and for a Vite page", posix, async (t) => {
  const cwd = await withNpm();
  await assertViteBuilds(t, cwd);
  await run(t, cwd, DENO, "check", "--no-config", "--node-modules-dir=manual", "src/main.ts");
});

test("what Bun installs from Git runs, and has its types for a Vite page", async (t) => {
  const cwd = await withBun();
  await assertAppWorks(t, cwd, "bun");
  await assertViteBuilds(t, cwd);
});

test("the command that Bun installs runs on Bun, even when Node starts it", posix, async (t) => {
  const [cwd, node] = [await withBun(), await onlyNode(t)];
  assert.equal(await run(t, cwd, BUN, "--bun", "run", "porch", "--version"), `${version}\n`);
  const bun = dirname((await run(t, cwd, "sh", "-c", "command -v bun")).trim());
  await assertCommandServes(t, cwd, `${node}:${bun}`);
  const options = { cwd, env: { ...env, PATH: node } };
  const stranded = runCommand(t, join(cwd, "node_modules/.bin/porch"), [], options);
  assert.equal(await stranded.exited, 1);
  assert.match(stranded.output, /^Cannot run porch: .*Install it with npm/);
});

test("the tarball holds only the library, runs, and has its types for a Vite page", async (t) => {
  const cwd = await fromTarball();
  const others = readdirSync(join(cwd, INSTALLED), { recursive: true }).filter((name) =>
    /^(tests|examples|bench|docs|scripts|\.)|(?<!\.js|\.d\.ts)(?<=\.\w+)$/.test(name)
  );
  assert.deepEqual(others.filter((name) => name !== "deno.json" && name !== ".bun-tag").sort(), [
    "README.md",
    "package.json",
  ]);
  assert.ok(existsSync(join(cwd, INSTALLED, "LICENSE")));
  for (const runtime of ["deno", "bun", ...NODES]) {
    await assertAppWorks(t, cwd, runtime);
    const options = { runtime, cwd, flags: LEAST, env };
    await assertServes(await startProgram(t, join(cwd, INSTALLED, "cli.js"), SERVE, options));
  }
  await assertViteBuilds(t, cwd);
});

test("deno task runs the demo with and without the tools, and downloads nothing", async (t) => {
  for (const cwd of [await repository(), ROOT]) {
    const env = { DENO_DIR: tempDir(t) };
    const demo = runCommand(t, DENO, ["task", "demo", "no-such-folder"], { cwd, env });
    await demo.exited;
    assert.match(demo.output, /Cannot serve .*no-such-folder/);
    assert.deepEqual(readdirSync(join(env.DENO_DIR, "npm")), []);
  }
});

test("a Deno project links a clone of it, and type-checks against it", async (t) => {
  const config = { links: [await repository()], imports: { [name]: `jsr:${name}` } };
  const cwd = newProject(t, { "deno.json": JSON.stringify(config) });
  await assertAppWorks(t, cwd, "deno");
  await run(t, cwd, DENO, "check", "app.ts");
  const options = { runtime: "deno", cwd, flags: LEAST, env };
  await assertServes(await startProgram(t, `jsr:${name}/cli`, SERVE, options));
});
