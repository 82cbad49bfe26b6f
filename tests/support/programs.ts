import { spawn } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { isBun, isDeno } from "./platform.ts";
import { sleep } from "./waiting.ts";

export { isBun };

/**
 * Runs a script in a process of its own, under this runtime unless `runtime` names another.
 * `command` and `flags` are Deno's. The process is killed when the test ends.
 */
export function runProgram(t, script, args = [], options = {}) {
  const own = isBun ? "bun" : isDeno ? "deno" : "node";
  const { runtime = own, flags = ["--allow-all"], env, cwd } = options;
  const command = runtime === own
    ? process.execPath
    : process.env[`PORCH_${runtime.toUpperCase()}`] ?? runtime;
  const path = script instanceof URL ? fileURLToPath(script) : script;
  // Given no permission flag at all, Deno's `spawn` grants a child Deno every permission.
  const before = runtime === "deno"
    ? [...options.command ?? ["run"], "--no-prompt", ...flags.length > 0 ? flags : ["--deny-ffi"]]
    : [];
  return runCommand(t, command, [...before, path, ...args], { env, cwd });
}

/** Runs any command. `output` grows, and `exited` gives the exit code or the signal. */
export function runCommand(t, command, args, { env, cwd } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, NO_COLOR: "1", ...env } });
  const program = {
    child,
    output: "",
    running: true,
    exited: new Promise((resolve) => {
      const end = (how) => {
        program.running = false;
        resolve(how);
      };
      child.on("close", (code, signal) => end(code ?? signal)).on(
        "error",
        (error) => end(error.message),
      );
    }),
    /** Waits for output that matches, and gives the match. */
    async waitFor(pattern, timeoutMs = 60_000) {
      for (const deadline = Date.now() + timeoutMs; !pattern.test(program.output);) {
        if (!program.running || Date.now() > deadline) {
          throw new Error(`No ${pattern} in the output:\n${program.output}`);
        }
        await sleep(10);
      }
      return pattern.exec(program.output);
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => program.output += text);
  }
  t.after(async () => {
    if (!program.running) return;
    const gone = new Promise((resolve) => child.on("exit", resolve));
    if (child.exitCode === null && child.signalCode === null && child.kill("SIGKILL")) await gone;
  });
  return program;
}

/** Runs a script until it prints its address, which becomes `url` and `port`. */
export async function startProgram(t, script, args = [], options = {}) {
  const program = runProgram(t, script, args, options);
  const [url, port] = await program.waitFor(/https?:\/\/[\w.]+:(\d+)(?=\D)/);
  return Object.assign(program, { url, port: Number(port) });
}
