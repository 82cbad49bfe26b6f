// A file system that misbehaves, and files that go missing.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { format } from "node:util";
import { compress, followFile, Router, serveDir, serveFile } from "../../mod.ts";
import { interceptDisk, systemError } from "../support/disk.ts";
import {
  assertProblem,
  canListOpenFiles,
  captureConsole,
  openFiles,
  rawRequest,
  seeded,
  start,
  tempDir,
  until,
} from "../support/mod.ts";

const LARGE = Buffer.alloc(140_000, seeded(1).bytes(1001));
const CODES = ["ENOTSUP", "EPERM", "EBUSY", "EIO", "ENOSPC"];
const REFUSALS = { EPERM: [403, /no permission/], EBUSY: [503, /busy/] };
const logText = (logged) => logged.map((args) => format(...args)).join("\n");

/** Each request, its headers, and whether a body is the right one. */
const REQUESTS = [
  ["/dir/sub/a.txt", {}, (body) => `${body}` === "a"],
  ["/dir/link/a.txt", {}, (body) => `${body}` === "a"],
  ["/dir/large.bin", {}, (body) => body.equals(LARGE)],
  ["/dir/large.bin", { range: "bytes=0-9,-9" }, (body) => body.includes(LARGE.subarray(-9))],
  ["/dir/sub/", {}, (body) => `${body}`.includes(">a.txt<")],
  ["/one", {}, (body) => body.equals(LARGE)],
  ["/packed", { "accept-encoding": "gzip" }, (body) => body.length > 100 && body[0] === 0x1f],
  ["/follow", {}, (body) => `${body}` === "a"],
];

test("each call that fails gives the right answer or names the cause, and leaves no file open", async (t) => {
  const logged = captureConsole(t);
  const dir = tempDir(t, {
    "sub/a.txt": "a",
    "large.bin": LARGE,
    "large.txt": "x".repeat(140_000),
  });
  symlinkSync(join(dir, "sub"), join(dir, "link"), "junction");
  const app = new Router()
    .get("/dir/*", serveDir(dir, { listing: true }))
    .get("/one", (ctx) => serveFile(ctx, join(dir, "large.bin")))
    .get("/packed", compress(), (ctx) => serveFile(ctx, join(dir, "large.txt")))
    .get("/follow", (ctx) => followFile(ctx, "sub/a.txt", { root: dir, idleMs: 1 }));
  const server = await start(t, app);
  let plan = {};
  const failed = new Set();
  interceptDisk(t, dir, (call) => {
    if (plan.left-- !== 0) return;
    failed.add(plan.hit = call.name);
    throw systemError(plan.code, call);
  });

  for (const [path, headers, isRight] of REQUESTS) {
    for (const code of CODES) {
      for (let position = 0; position === 0 || plan.hit; position++) {
        plan = { code, left: position };
        logged.length = 0;
        const response = await rawRequest(server, `GET ${path}`, headers).catch(() => undefined);
        const label = `${path}, ${code} in call ${position} (${plan.hit}): ${response?.status}`;
        if (response === undefined || response.status === 500) {
          assert.ok(logText(logged).includes(code), label);
        } else if (response.status >= 400) await assertProblem(response, ...REFUSALS[code] ?? []);
        else assert.ok(isRight(response.body) || response.text().includes(`(${code})`), label);
        if (canListOpenFiles) await until(() => openFiles(dir).length === 0);
      }
    }
  }
  assert.deepEqual(
    [...failed].sort(),
    ["close", "fstat", "lstat", "open", "read", "readFile", "readdir", "realpath", "stat"],
  );
});

test("where realpath fails, files are served and links stay closed", async (t) => {
  const logged = captureConsole(t);
  const dir = tempDir(t, { "root/sub/a.txt": "a", "outside/secret.txt": "secret" });
  const root = join(dir, "root");
  symlinkSync(join(dir, "outside"), join(root, "out"), "junction");
  interceptDisk(t, dir, (call) => {
    if (call.name === "realpath") throw systemError("EISDIR", call);
  });
  const server = await start(t, new Router().get("/*", serveDir(root, { listing: true })));
  assert.equal(await (await server.fetch("/sub/a.txt")).text(), "a");
  assert.match(await (await server.fetch("/")).text(), /sub\/.*1 entry is not shown.*EISDIR/s);
  await assertProblem(server.fetch("/out/secret.txt"), 500);
  assert.match(logText(logged), /realpath fails on this drive \(EISDIR\)/);
});

test("a file that is deleted before it is opened is never a whole answer, and is logged", async (t) => {
  const logged = captureConsole(t);
  const path = join(tempDir(t, { "a.bin": LARGE }), "a.bin");
  const app = new Router().get("/", async (ctx) => {
    try {
      return await serveFile(ctx, path);
    } finally {
      rmSync(path);
    }
  });
  const response = await rawRequest(await start(t, app), "GET /").catch(() => undefined);
  assert.equal(response?.status ?? 404, 404);
  await until(() => logged.length > 0);
  assert.equal(logged.length, 1);
  assert.match(logText(logged), /a\.bin.*deleted before it was opened.*temporary: true/);
});

test("a listing says how many names are not UTF-8, or cannot be served", {
  skip: process.platform !== "linux",
}, async (t) => {
  const dir = tempDir(t, { "good.txt": "", "caf\ufffd.txt": "" });
  // Deno's own calls cannot make such names, nor delete them.
  const shell = (script) => assert.equal(spawnSync("sh", ["-c", script], { cwd: dir }).status, 0);
  shell(String.raw`touch "$(printf 'caf\351.txt')" "$(printf 'J\366rg.txt')" 'a\b.txt'`);
  try {
    const server = await start(t, new Router().get("/*", serveDir(dir, { listing: true })));
    const page = await (await server.fetch("/")).text();
    assert.equal(page.match(/<a /g).length, 2);
    assert.match(page, /2 entries are not shown: the name is not valid UTF-8/);
    assert.match(page, /1 entry is not shown: the name has a backslash/);
  } finally {
    shell("rm -- *.txt");
  }
});
