import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import process from "node:process";
import { Router, serve } from "../../mod.ts";
import { connect } from "../../client/mod.ts";
import { runCommand, startProgram, tempDir } from "../support/mod.ts";

const MAIN = new URL("../../examples/cluster/main.ts", import.meta.url);
const flags = ["--allow-net", "--allow-read", "--allow-env"];
export const hasSignals = process.platform !== "win32";
// Not `child.kill`, after which Deno reports that signal however the process ends.
export const signal = ({ child }, name) => process.kill(child.pid, name);

/** Our own Redis, which keeps its data over a restart, with a Deno and a Bun process on it. */
export async function startCluster(t, { script = MAIN, database = "" } = {}) {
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
    startProcess: (runtime, path = database) =>
      startProgram(t, script, ["--port", "0", "--redis", `redis://127.0.0.1:${port}${path}`], {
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
    ["deno", "bun"].map((runtime) => cluster.startProcess(runtime)),
  );
  return cluster;
}

/** A page that is connected to a process. `refusals` has each status that it was refused with. */
export function connectTo(t, { url }, headers) {
  const refusals = [];
  const host = connect({
    url: `${url}/api/live`,
    headers: () => headers,
    reconnect: { minDelayMs: 20, maxDelayMs: 200 },
    onRefused: (status) => refusals.push(status),
  });
  t.after(() => host.close());
  return Object.assign(host, { refusals });
}

export async function login(node, name) {
  const body = JSON.stringify({ name });
  const response = await fetch(`${node.url}/api/login`, { method: "POST", body });
  assert.equal(response.status, 204);
  return { cookie: response.headers.get("set-cookie").split(";")[0] };
}
