import { hasBody, typedText } from "./deno_internals.ts";
import type { Runtime } from "./types.ts";

/** Up to here, building a string costs less than the call into a native decoder. */
const SHORT_BYTES = 256;

function quickAscii(bytes: Uint8Array): string | undefined {
  if (bytes.length > SHORT_BYTES) return undefined;
  for (let i = 0; i < bytes.length; i++) if (bytes[i]! > 0x7f) return undefined;
  return String.fromCharCode.apply(null, bytes as unknown as number[]);
}

export const denoRuntime: Runtime = {
  fileBody: (part) => part.stream(),
  fetchDecodes: (coding, status) => (coding === "gzip" || coding === "br") && status !== 206,
  sharedHeaders: (headers) => headers,
  quickAscii,
  threadPool: () => ({ size: 32, needsWorkers: false }),
  zlibBlocks: true,
  hasBody,
  typedText,
  quietReason: (error) => error,
};
