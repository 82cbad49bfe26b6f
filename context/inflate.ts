import { Buffer } from "node:buffer";
import type { Transform } from "node:stream";
import {
  createBrotliDecompress,
  createGunzip,
  createInflate,
  createInflateRaw,
  type Zlib,
} from "node:zlib";
import type { Coding } from "../http/body/content_encoding.ts";
import { HttpError } from "../http/errors.ts";

const OPTIONS = { chunkSize: 64 * 1024 };

function decoderFor(coding: Coding, [first = 0, second = 0]: Uint8Array): Transform & Zlib {
  if (coding === "gzip") return createGunzip(OPTIONS);
  if (coding === "br") return createBrotliDecompress(OPTIONS);
  // "deflate" means the zlib format, but .NET's DeflateStream and others leave its header out.
  const hasHeader = (first & 0x0f) === 8 && (first * 256 + second) % 31 === 0;
  return hasHeader ? createInflate(OPTIONS) : createInflateRaw(OPTIONS);
}

/** Decompresses piece by piece, so that a reader who has had enough stops the work. */
export async function* inflate(bytes: Uint8Array, coding: Coding): AsyncGenerator<Uint8Array> {
  const decoder = decoderFor(coding, bytes);
  // Some Brotli decoders take data that is cut short for whole. Whole data leaves this byte unread.
  decoder.end(coding === "br" ? Buffer.concat([bytes, new Uint8Array(1)]) : bytes);
  try {
    yield* decoder;
    if (decoder.bytesWritten > bytes.length) throw new Error("The data ends too soon");
  } catch (cause) {
    const why = `it is not whole, valid ${coding} data, which its Content-Encoding says it is`;
    throw new HttpError(400, `Cannot read the body: ${why}`, { cause });
  }
}
