// Porch as users get it, in projects outside the checkout. Nothing here needs a network.
import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import {
  isBun,
  isDeno,
  isNode,
  rawRequest,
  runCommand,
  startProgram,
  tempDir,
} from "../support/mod.ts";
import { openSocket } from "../support/sockets.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const DENO = process.env.PORCH_DENO ?? "deno";
const BUN = process.env.PORCH_BUN ?? "bun";
const LEAST = ["--allow-net=127.0.0.1", "--allow-read=public"];
/** Without the loader that the suite has on Node. */
const PLAIN = { NODE_OPTIONS: "" };

async function run(t, cwd, command, ...args) {
  const program = runCommand(t, command, args, {
    cwd,
    env: { ...PLAIN, BUN_INSTALL_CACHE_DIR: tempDir(t) },
  });
  assert.equal(await program.exited, 0, program.output);
  return program.output;
}

function newProject(t, files) {
  const app = readFileSync(new URL("../fixtures/installed_app.ts", import.meta.url));
  return tempDir(t, { "app.ts": app, "public/a.txt": "0123456789".repeat(20_000), ...files });
}

/** A repository of the working tree as it stands, uncommitted changes included. */
async function newRepository(t) {
  const dir = tempDir(t);
  const listed = await run(
    t,
    ROOT,
    "git",
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  );
  for (const file of listed.split("\0")) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(dir, file));
  }
  await run(t, dir, "git", "init", "--quiet");
  await run(t, dir, "git", "add", "--all");
  await run(
    t,
    dir,
    "git",
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@example.invalid",
    "-c",
    "commit.gpgsign=false",
    "commit",
    "--quiet",
    "-m",
    "Copy",
  );
  return dir;
}

async function assertServes(program) {
  const { status, body } = await rawRequest(program, "GET /a.txt", { range: "bytes=2-4" });
  assert.deepEqual([status, body.toString()], [206, "234"]);
}

async function assertAppWorks(t, cwd) {
  const program = await startProgram(t, "app.ts", [], { cwd, flags: LEAST, env: PLAIN });
  await assertServes(program);
  const socket = await openSocket(t, `ws://127.0.0.1:${program.port}/ws`);
  socket.send("echo");
  assert.equal(await socket.next(), "echo ReconnectingSocket");
  assert.equal(program.output, `${program.url}\n`);
}

const startCommand = (t, cwd, script) =>
  startProgram(t, script, ["public", "--port", "0"], { cwd, flags: LEAST, env: PLAIN });

test("the packed tarball holds only the library, and serves", async (t) => {
  const cwd = newProject(t, { "package.json": '{ "type": "module" }' });
  await run(
    t,
    ROOT,
    DENO,
    "pack",
    "--allow-dirty",
    "--no-source-maps",
    "--output",
    join(cwd, "porch.tgz"),
  );
  if (isNode) await run(t, cwd, "npm", "install", "--offline", "--no-audit", "./porch.tgz");
  else await run(t, cwd, BUN, "add", "./porch.tgz");
  const installed = join(cwd, "node_modules", "@porch", "porch");
  const others = readdirSync(installed, { recursive: true }).filter((name) =>
    /^(tests|examples|bench|docs|scripts|\.)|(?<!\.js|\.d\.ts)(?<=\.\w+)$/.test(name)
  );
  assert.deepEqual(others.filter((name) => name !== "deno.json" && name !== ".bun-tag").sort(), [
    "README.md",
    "package.json",
  ]);
  assert.ok(existsSync(join(installed, "LICENSE")));
  await assertAppWorks(t, cwd);
  await assertServes(await startCommand(t, cwd, join(installed, "cli.js")));
});

if (isBun) {
  test("Bun installs it from a Git URL, with the porch command", async (t) => {
    const cwd = newProject(t, { "package.json": '{ "type": "module" }' });
    await run(t, cwd, BUN, "add", `git+${pathToFileURL(await newRepository(t))}`);
    await assertAppWorks(t, cwd);
    assert.match(
      await run(t, cwd, BUN, "--bun", "run", "porch", "--version"),
      /^(porch )?\d+\.\d+\.\d+$/m,
    );
    await assertServes(
      await startCommand(t, cwd, join("node_modules", "@porch", "porch", "cli.ts")),
    );
  });
} else if (isDeno) {
  test("deno task runs the demo before and after npm ci, and downloads nothing", async (t) => {
    for (const cwd of [await newRepository(t), ROOT]) {
      const env = { DENO_DIR: tempDir(t) };
      const demo = runCommand(t, DENO, ["task", "demo", "no-such-folder"], { cwd, env });
      await demo.exited;
      assert.match(demo.output, /Cannot serve .*no-such-folder/);
      assert.deepEqual(readdirSync(join(env.DENO_DIR, "npm")), []);
    }
  });

  test("a Deno project links a clone of it, and type-checks against it", async (t) => {
    const clone = join(tempDir(t), "porch");
    await run(t, ROOT, "git", "clone", "--quiet", await newRepository(t), clone);
    const cwd = newProject(t, {
      "deno.json": JSON.stringify({
        links: [clone],
        imports: { "@porch/porch": "jsr:@porch/porch" },
      }),
    });
    await assertAppWorks(t, cwd);
    await run(t, cwd, DENO, "check", "app.ts");
    await assertServes(await startCommand(t, cwd, "jsr:@porch/porch/cli"));
  });
}
