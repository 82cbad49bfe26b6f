import { hasBody, typedText } from "./deno_internals.ts";
import type { Runtime } from "./types.ts";

/** Up to here, building a string costs less than the call into a native decoder. */
const SHORT_BYTES = 256;

function quickAscii(bytes: Uint8Array): string | undefined {
  if (bytes.length > SHORT_BYTES) return undefined;
  for (let i = 0; i < bytes.length; i++) if (bytes[i]! > 0x7f) return undefined;
  return String.fromCharCode.apply(null, bytes as unknown as number[]);
}

/** Setting the headers afterwards takes a tenth of the time that passing them in does. */
function responseMaker(
  bytes: Uint8Array<ArrayBuffer>,
  headers: Record<string, string>,
): () => Response {
  return () => {
    const response = new Response(bytes);
    for (const name in headers) response.headers.set(name, headers[name]!);
    return response;
  };
}

export const denoRuntime: Runtime = {
  fileBody: (part) => part.stream(),
  fetchDecodes: (coding, status) => (coding === "gzip" || coding === "br") && status !== 206,
  sharedHeaders: (headers) => headers,
  responseMaker,
  quickAscii,
  threadPool: () => ({ size: 32, needsWorkers: false }),
  zlibBlocks: true,
  hasBody,
  typedText,
  quietReason: (error) => error,
};
