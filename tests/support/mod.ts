import assert from "node:assert/strict";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";
import { serve } from "../../mod.ts";
import { engine } from "./platform.ts";

export { connectRaw, raw, rawRequest } from "./raw.ts";
export { engine, isBun, isDeno, isNode, onNodeEngine } from "./platform.ts";
export { runCommand, runProgram, startProgram } from "./programs.ts";
export { sleep, until } from "./waiting.ts";

/** Serves an app on a free port until the test ends. `server.fetch(path, init)` asks it. */
export async function start(t, app, options = {}) {
  const server = await serve(app, { port: 0, engine, ...options });
  t.after(() => server.stop({ timeoutMs: 200 }));
  return Object.assign(server, {
    fetch: (path, init = {}) => fetch(server.url + path, { redirect: "manual", ...init }),
    wsUrl: server.url.replace(/^http/, "ws"),
  });
}

/** Asks an app with no socket. */
export const ask = (app, target = "/", init = {}) =>
  app.fetch(new Request(`http://localhost${target}`, init));

/** A folder with the given `{ "a/b.txt": content }` files, deleted when the test ends. */
export function tempDir(t, files = {}) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "porch-test-")));
  const remove = () => rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
  t.after(() => {
    try {
      remove();
    } catch {
      // A program that a later hook ends is still writing there.
      process.once("exit", remove);
    }
  });
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}

/** How many times their usual rounds the property tests run. `npm run fuzz` raises it. */
export const ROUNDS = Number(process.env.PORCH_ROUNDS ?? 1);

/** Asserts that a response is a problem document with this status and detail, and gives it. */
export async function assertProblem(pending, status, detail = /./) {
  const response = await pending;
  const text = await response.text();
  assert.equal(response.status, status, `expected ${status}, got ${response.status}: ${text}`);
  assert.equal(response.headers.get("content-type"), "application/problem+json");
  const problem = JSON.parse(text);
  assert.equal(problem.status, status);
  assert.match(problem.detail, detail);
  return problem;
}

/** Collects the arguments of each `console[method]` call until the test ends. */
export function captureConsole(t, method = "error") {
  const calls = [];
  const original = console[method];
  console[method] = (...args) => calls.push(args);
  t.after(() => void (console[method] = original));
  return calls;
}

/** A seeded source of random values, for property tests. */
export function seeded(seed) {
  const next = () => {
    seed = (seed + 0x9e3779b9) | 0;
    let mixed = Math.imul(seed ^ (seed >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
  const int = (below) => Math.floor(next() * below);
  return {
    next,
    int,
    pick: (items) => items[int(items.length)],
    /** From one to `most` of the parts, joined. */
    join: (parts, most, glue = "") =>
      Array.from({ length: 1 + int(most) }, () => parts[int(parts.length)]).join(glue),
    bytes: (length) => Uint8Array.from({ length }, () => int(256)),
  };
}

/** Whether {@linkcode openFiles} can see anything on this system. */
export const canListOpenFiles = existsSync("/proc/self/fd");

/** The files under a folder that a process has open. */
export function openFiles(dir, pid = "self") {
  return readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      const target = readlinkSync(`/proc/${pid}/fd/${fd}`);
      return target.startsWith(dir) ? [target] : [];
    } catch {
      return []; // Closed since it was listed.
    }
  });
}
