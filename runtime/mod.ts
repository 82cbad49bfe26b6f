import { hasBody } from "./deno_internals.ts";
import type { Runtime } from "./types.ts";

const nodeRuntime: Runtime = {
  fileBody: (part) => part.stream(),
  fetchDecodes(coding) {
    if (coding !== "zstd") return /^(gzip|x-gzip|deflate|br)$/.test(coding);
    // Node's `fetch` is undici, which decodes zstd from 7.11.
    const [major = 0, minor = 0] = (globalThis.process?.versions.undici ?? "").split(".").map(
      Number,
    );
    return major > 7 || (major === 7 && minor >= 11);
  },
  threadPool: () => ({ size: 4, needsWorkers: true }),
  hasBody: (response) => response.body !== null,
  quietReason: (error) => error,
};

const bunRuntime: Runtime = {
  // Only a `Bun.file` keeps its Content-Length, but Bun reads it on this thread, so a slow disk does
  // without. A whole file is given as a slice that ends far past its end. That stops Bun from
  // applying a Range that we chose to ignore, and sends all of a longer file put in its place.
  fileBody({ path, start, length, whole, slow, stream }) {
    const { Bun } = globalThis as unknown as { Bun: { file(path: string): Blob } };
    return slow ? stream() : Bun.file(path).slice(start, whole ? 2 ** 50 : start + length);
  },
  fetchDecodes: (coding) => /^(gzip|x-gzip|deflate|br|zstd)$/.test(coding),
  threadPool: () => ({ size: Math.max(navigator.hardwareConcurrency, 2), needsWorkers: true }),
  hasBody: (response) => response.body !== null,
  quietReason: () => undefined,
};

const denoRuntime: Runtime = {
  fileBody: (part) => part.stream(),
  fetchDecodes: (coding, status) => (coding === "gzip" || coding === "br") && status !== 206,
  // Up to 256 bytes, building a string costs less than the call into a native decoder.
  quickAscii(bytes) {
    if (bytes.length > 256) return undefined;
    for (let i = 0; i < bytes.length; i++) if (bytes[i]! > 0x7f) return undefined;
    return String.fromCharCode.apply(null, bytes as unknown as number[]);
  },
  // The collector lets some 250 MiB of chunks pile up. Small ones make enough garbage to start it.
  freeChunk({ buffer, length }) {
    if (length >= 4096 && length === buffer.byteLength) (buffer as ArrayBuffer).transfer(0);
  },
  threadPool: () => ({ size: 32, needsWorkers: false }),
  zlibBlocks: true,
  immediatesStarveIo: true,
  hasBody,
  quietReason: (error) => error,
};

/** The runtime that we are on. */
export const runtime: Runtime = "Bun" in globalThis
  ? bunRuntime
  : "Deno" in globalThis
  ? denoRuntime
  : nodeRuntime;

/**
 * Makes a clock in milliseconds that stands still while the process is off the processor, so that
 * work does not seem costlier on a busy machine.
 */
export function busyClock(): () => number {
  let total = 0, lastWall = 0, lastCpu = 0;
  return () => {
    const { user, system } = globalThis.process.cpuUsage();
    const wall = performance.now(), cpu = (user + system) / 1000;
    // The processor's time includes other threads'.
    total += Math.min(wall - lastWall, cpu - lastCpu);
    lastWall = wall;
    lastCpu = cpu;
    return total;
  };
}

/** Lets the process exit while a timer is pending. */
export function unref(timer: unknown): void {
  (timer as { unref?(): void }).unref?.();
}

// An app's fake timer would never fire, and whatever waits for a turn would hang.
const immediate = /* @__PURE__ */ originalGlobal("setImmediate");
const timeout = /* @__PURE__ */ originalGlobal("setTimeout");

/** Resolves in the next turn of the event loop. */
export function nextTurn(): Promise<undefined> {
  return new Promise((resolve) => (immediate() ?? setTimeout)(() => resolve(undefined)));
}

/** Resolves once other clients have had their turn too. Long jobs wait for this between their slices. */
export function letOthersRun(): Promise<unknown> {
  return runtime.immediatesStarveIo ? new Promise((resolve) => timeout()(resolve, 1)) : nextTurn();
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/**
 * A global as it is now, whatever the app later puts in its place, such as a fake timer. Deno loads
 * its timers when one is first read, which takes milliseconds, so that is left to the first use.
 */
export function originalGlobal<Name extends keyof typeof globalThis>(
  name: Name,
): () => typeof globalThis[Name] {
  const { get, value } = Object.getOwnPropertyDescriptor(globalThis, name) ?? {};
  return get ?? (() => value);
}
