import { bunRuntime } from "./bun.ts";
import { denoRuntime } from "./deno.ts";
import type { BodyInit, Runtime } from "./types.ts";

/** Elsewhere, `router.fetch` still works. */
const otherRuntime: Runtime = {
  listen() {
    throw new Error(
      "this runtime is not supported. Run the program with Deno or Bun",
    );
  },
  adopt: () => undefined,
  fileBody: (part) => part.stream(),
  largeBody: (bytes) => bytes as BodyInit,
  fetchDecodes: (coding) => /^(gzip|x-gzip|deflate|br)$/.test(coding),
  sharedHeaders: (headers) => headers,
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
