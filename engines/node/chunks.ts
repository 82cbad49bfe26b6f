const isDeno = "Deno" in globalThis;

/** Smaller ones make enough other garbage to set the collector off. */
const LARGE_BYTES = 4096;

/**
 * Frees a chunk that a socket gave us, and that nothing else holds. Deno's collector lets some
 * 250 MiB of them pile up, so a fast sender could grow the process by that much.
 */
export function release({ buffer, length }: Uint8Array): void {
  if (isDeno && length >= LARGE_BYTES && length === buffer.byteLength) {
    (buffer as ArrayBuffer).transfer(0);
  }
}
