// Starts pinned servers and clients, and reads what they cost. Linux only.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { binaries, env, installNode, root } from "../scripts/tools.mjs";

const SERVER_CORE = "0";
const CLIENT_CORE = "1";
const cwd = join(root, "bench");

/** The command that runs one of the benchmark's scripts. */
export function script(runtime, path, ...args) {
  const flags = runtime === "deno"
    ? ["run", "-A", "--no-config", "--no-lock", "--node-modules-dir=manual"]
    : [];
  if (runtime === "node") installNode();
  return [binaries[runtime], ...flags, path, ...args];
}

function pinned(core, command) {
  const child = spawn("taskset", ["-c", core, ...command.map(String)], {
    cwd,
    env: { ...env, NODE_ENV: "production" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  return {
    child,
    lines: createInterface({ input: child.stdout })[Symbol.asyncIterator](),
    stop: () => child.kill("SIGKILL") && exited,
  };
}

export function startClient(command) {
  return pinned(CLIENT_CORE, command);
}

/** Runs a client to its end, and gives its output. */
export async function runClient(command) {
  let output = "";
  for await (const line of startClient(command).lines) output += `${line}\n`;
  return output;
}

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

function nginx(port, folder) {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((
    kind,
  ) => `${kind}_temp_path nginx-${kind};`);
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http {
      access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000000; ${
      temporary.join(" ")
    }
      server { listen 127.0.0.1:${port}; location /text { return 200; } location /files/ { alias ${folder}/; } }
    }`,
  );
  return ["nginx", "-p", folder, "-c", "nginx.conf"];
}

function rclone(port, folder) {
  const options = [
    "--quiet",
    "--config",
    "/dev/null",
    "--addr",
    `127.0.0.1:${port}`,
  ];
  return ["rclone", "serve", "webdav", ...options, join(folder, "drive")];
}

/** The servers that are programs of their own. */
const PROGRAMS = { nginx, rclone };

function answers(port) {
  return new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1").on("error", () => resolve(false));
    socket.write("GET /text HTTP/1.1\r\nHost: localhost\r\n\r\n");
    socket.on("data", () => resolve(socket.destroy()));
  });
}

/** The path of a server as one file, which Bun bundles on first use and does not minify. */
function bundled(runtime, source, folder) {
  const path = join(folder, `${runtime}${source.replaceAll("/", "-")}.mjs`);
  const args = [
    "build",
    source,
    `--target=${runtime === "bun" ? "bun" : "node"}`,
  ];
  if (!existsSync(path)) {
    execFileSync(binaries.bun, [...args, "--outfile", path]);
  }
  return path;
}

/**
 * Starts "nginx", "rclone" or "NAME [variant]" from a checkout's servers/, and waits for its first reply.
 * Any server has the variant "bundled".
 */
export async function startServer(runtime, spec, folder, checkout = root) {
  const port = await freePort();
  const [name, variant = ""] = spec.split(" ");
  if (variant === "on-node") runtime = "node"; // A peer that is made for Node runs only there.
  const source = join(checkout, "bench", "servers", `${name}.ts`);
  const path = variant === "bundled" ? bundled(runtime, source, folder) : source;
  const command = PROGRAMS[name]?.(port, folder) ??
    script(runtime, path, port, folder, variant);
  const startedAt = performance.now();
  const { child, stop } = pinned(SERVER_CORE, command);
  while (!await answers(port)) {
    if (child.exitCode !== null) {
      throw new Error(`Cannot start ${spec} on ${runtime}`);
    }
    await sleep(1);
  }
  const threads = new Map();
  const read = (file) => readFileSync(`/proc/${child.pid}/${file}`, "utf8");
  return {
    url: `http://127.0.0.1:${port}`,
    path,
    startMs: performance.now() - startedAt,
    stop,
    async hasCrashed() {
      await sleep(500); // Its clients notice before we do.
      return child.exitCode !== null || child.signalCode !== null;
    },
    /** User and system time of all threads, to the nanosecond. */
    cpuSeconds() {
      for (const thread of readdirSync(`/proc/${child.pid}/task`)) {
        try {
          threads.set(thread, parseInt(read(`task/${thread}/schedstat`)));
        } catch {
          // It ended just now.
        }
      }
      return [...threads.values()].reduce((sum, nanoseconds) => sum + nanoseconds) / 1e9;
    },
    peakMiB: () => Number(/VmHWM:\s*(\d+)/.exec(read("status"))[1]) / 1024,
  };
}
