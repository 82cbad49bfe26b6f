import { hasBody, typedText } from "./deno_internals.ts";
import type { Runtime } from "./types.ts";

// Described here, so that the package type-checks in projects that lack Deno's types.
interface DenoApi {
  statSync(
    path: string,
  ): {
    isFile: boolean;
    isDirectory: boolean;
    size: number;
    mtime: Date | null;
    ctime: Date | null;
    ino: number | null;
  };
}

function deno(): DenoApi {
  return (globalThis as unknown as { Deno: DenoApi }).Deno;
}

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
  quickStat(path) {
    const { isFile, isDirectory, size, mtime, ctime, ino } = deno().statSync(path);
    const kind = isFile ? "file" : isDirectory ? "folder" : "other";
    return {
      kind,
      size,
      mtimeMs: mtime?.getTime() ?? 0,
      ctimeMs: Math.floor((ctime?.getTime() ?? 0) / 1000) * 1000,
      ino: ino ?? 0,
    };
  },
  hasBody,
  typedText,
  quietReason: (error) => error,
};
