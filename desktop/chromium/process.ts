// Starting and ending the browser's process, with the debugging pipe on descriptors 3 and 4.
import type { Readable, Writable } from "node:stream";
import { builtins } from "../../runtime/builtins.ts";
import { launch, type Started } from "../programs.ts";

/** A browser's process, and its ends of the pipe if the runtime could make one. */
export interface BrowserProcess extends Started {
  readonly pipe?: { write(text: string): void; readonly output: Readable };
}

/** How a browser's life is tied to ours. */
export type Tie = "ends with us" | "outlives us" | "no pipe";

/**
 * Chromium quits when its input pipe has no writer left. A FIFO that it holds open for both reading
 * and writing always has one. Gives that descriptor, or undefined where there are no FIFOs.
 */
async function openFifo(): Promise<number | undefined> {
  if (process.platform === "win32") return undefined;
  const { fs, os, path } = builtins;
  const fifo = path.join(os.tmpdir(), `porch-pipe-${crypto.randomUUID()}`);
  try {
    const maker = await launch("mkfifo", ["-m", "600", fifo], { stdio: "ignore" });
    if (await maker?.exited !== 0) return undefined;
    const descriptor = fs.openSync(fifo, "r+");
    fs.unlinkSync(fifo);
    return descriptor;
  } catch {
    return undefined; // Deno may be allowed to run nothing but the browser.
  }
}

/** Starts a browser. Undefined when it is not installed. */
export async function startProcess(
  command: string,
  flags: string[],
  tie: Tie,
): Promise<BrowserProcess | undefined> {
  const stdio = ["ignore", "ignore", "pipe"] as const;
  if (tie === "no pipe") return await launch(command, flags, { stdio: [...stdio] });
  const { fs } = builtins;
  let fifo = tie === "outlives us" ? await openFifo() : undefined;
  const closeFifo = (): void => {
    if (fifo !== undefined) fs.closeSync(fifo);
    fifo = undefined;
  };
  let started: Started | undefined;
  try {
    started = await launch(command, [...flags, "--remote-debugging-pipe"], {
      stdio: [...stdio, fifo ?? "pipe", "pipe"],
    });
  } finally {
    if (!started) closeFifo();
  }
  if (!started) return undefined;
  const input = started.child.stdio[3] as Writable | null;
  const output = started.child.stdio[4] as Readable | null;
  input?.on("error", () => {});
  started.exited.then(() => {
    closeFifo();
    input?.destroy();
    output?.destroy();
  });
  if (!output) return started;
  if (fifo === undefined) {
    return {
      ...started,
      pipe: { output, write: (text) => input?.write(text) },
    };
  }
  // One write at a time, to keep the order, and off the main thread, since a full FIFO blocks.
  let writes = Promise.resolve();
  const write = (text: string): void => {
    writes = writes.then(() =>
      new Promise((done) => fifo === undefined ? done() : fs.write(fifo, text, () => done()))
    );
  };
  return { ...started, pipe: { output, write } };
}

/** Asks a browser to quit without the pipe, in the way that lets it write its newest cookies. */
export async function askToQuit({ child }: Started, platform: string): Promise<void> {
  // On SIGTERM, Chromium does not write them.
  if (platform !== "win32") return void child.kill("SIGINT");
  // Windows has no signals, so `kill` ends a process at once. Without /f, this closes its windows.
  const args = ["/pid", String(child.pid)];
  await launch("taskkill", args, { stdio: "ignore", windowsHide: true }).catch(() => {});
}
