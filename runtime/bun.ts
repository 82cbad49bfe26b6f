import type { Runtime } from "./types.ts";

function bun(): { file(path: string): Blob } {
  return (globalThis as unknown as { Bun: { file(path: string): Blob } }).Bun;
}

/** Responses share a Blob, where each would copy bytes. It is a second copy, so it is held weakly. */
function responseMaker(
  bytes: Uint8Array<ArrayBuffer>,
  headers: Record<string, string>,
): () => Response {
  const init = { headers: new Headers(headers) };
  let held: WeakRef<Blob> | undefined;
  return () => {
    let blob = held?.deref();
    if (blob === undefined) held = new WeakRef(blob = new Blob([bytes]));
    return new Response(blob, init);
  };
}

export const bunRuntime: Runtime = {
  // Only a `Bun.file` keeps its Content-Length. Bun applies Range to a whole one by itself, even
  // after we chose to ignore that header; a slice that ends past the end is left alone. Far past
  // it, because Bun opens the file only later, and a longer one put in its place must go out whole.
  // It reads on this thread, though, so on a slow disk we do without the length.
  fileBody: ({ path, start, length, whole, slow, stream }) =>
    slow ? stream() : bun().file(path).slice(start, whole ? 2 ** 50 : start + length),
  fetchDecodes: (coding) => /^(gzip|x-gzip|deflate|br|zstd)$/.test(coding),
  sharedHeaders: (headers) => new Headers(headers),
  responseMaker,
  // One for each core.
  threadPool: () => ({ size: Math.max(navigator.hardwareConcurrency, 2), needsWorkers: true }),
  hasBody: (response) => response.body !== null,
  quietReason: () => undefined,
};
