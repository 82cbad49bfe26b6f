import { bunRuntime } from "./bun.ts";
import { denoRuntime } from "./deno.ts";
import type { Runtime } from "./types.ts";

const otherRuntime: Runtime = {
  fileBody: (part) => part.stream(),
  fetchDecodes: (coding) => /^(gzip|x-gzip|deflate|br)$/.test(coding),
  sharedHeaders: (headers) => headers,
  threadPool: () => ({ size: 4, needsWorkers: true }),
  hasBody: (response) => response.body !== null,
  quietReason: (error) => error,
};

/** The runtime that we are on. */
export const runtime: Runtime = "Bun" in globalThis
  ? bunRuntime
  : "Deno" in globalThis
  ? denoRuntime
  : otherRuntime;

/** Lets the process exit while a timer is pending. */
export function unref(timer: unknown): void {
  (timer as { unref?(): void }).unref?.();
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
