import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import process from "node:process";
import { Router, serve } from "../../mod.ts";
import { runCommand, startProgram, tempDir } from "../support/mod.ts";

const MAIN = new URL("../../examples/cluster/main.ts", import.meta.url);
const flags = ["--allow-net", "--allow-read", "--allow-env"];
export const hasSignals = process.platform !== "win32";
// Not `child.kill`, after which Deno reports that signal however the process ends.
export const signal = ({ child }, name) => process.kill(child.pid, name);

/** Our own Redis, which keeps its data over a restart, with a Deno and a Bun process on it. */
export async function startCluster(t) {
  // Redis takes port 0 to mean no TCP, so find a free one first.
  const probe = await serve(new Router(), { port: 0 });
  const { port } = probe;
  await probe.stop();
  const args = [
    "--bind",
    "127.0.0.1",
    "--port",
    `${port}`,
    "--dir",
    tempDir(t),
    "--save",
    "3600 1",
  ];
  const cluster = {
    /** Sends one command to Redis, and gives the reply. */
    command: (...words) =>
      execFileSync("redis-cli", ["-h", "127.0.0.1", "-p", `${port}`, ...words]).toString().trim(),
    startProcess: (runtime) =>
      startProgram(t, MAIN, ["--port", "0", "--redis", `redis://127.0.0.1:${port}`], {
        runtime,
        flags,
      }),
    async startRedis() {
      cluster.redis = runCommand(t, "redis-server", args);
      assert.ok(cluster.redis.child.pid, "Cannot run redis-server: install Redis");
      await cluster.redis.waitFor(/Ready to accept connections/);
    },
  };
  await cluster.startRedis();
  [cluster.deno, cluster.bun] = await Promise.all(
    ["deno", "bun"].map(cluster.startProcess),
  );
  return cluster;
}

export async function login(node, name) {
  const body = JSON.stringify({ name });
  const response = await fetch(`${node.url}/api/login`, { method: "POST", body });
  assert.equal(response.status, 204);
  return { cookie: response.headers.get("set-cookie").split(";")[0] };
}
