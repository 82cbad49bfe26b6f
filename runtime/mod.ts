import { bunRuntime } from "./bun.ts";
import { denoRuntime } from "./deno.ts";
import type { Runtime } from "./types.ts";

const otherRuntime: Runtime = {
  fileBody: (part) => part.stream(),
  fetchDecodes: (coding) => /^(gzip|x-gzip|deflate|br)$/.test(coding),
  sharedHeaders: (headers) => headers,
  responseMaker: (bytes, headers) => () => new Response(bytes, { headers }),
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

/**
 * Loads something on first use, and from then on gives it with no promise. Every module that is
 * imported adds to a program's start, also if the program never uses it.
 */
export function lazy<T>(load: () => Promise<T>): () => T | Promise<T> {
  let loaded: T | Promise<T> | undefined;
  return () =>
    loaded ??= load().then((value) => loaded = value, (error) => {
      loaded = undefined;
      throw error;
    });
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
