import type { Transform } from "node:stream";
import type { Zlib } from "node:zlib";
import type { Coding } from "../http/body/content_encoding.ts";
import { HttpError } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { inTurns } from "../runtime/turns.ts";

const OPTIONS = { chunkSize: 64 * 1024 };
/** Input that gives no output still takes time, and Deno decodes on this thread. */
const INPUT_BYTES = 64 * 1024;
/** A few bytes of Brotli can make its decoder fill a window of this size. */
const BROTLI_WINDOW_BYTES = 16 * 1024 * 1024;

/** The memory that decoders may take for themselves, where that is worth counting. */
export function workingBytes(codings: readonly Coding[]): number {
  return codings.filter((coding) => coding === "br").length * BROTLI_WINDOW_BYTES;
}

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

function decoderFor(coding: Coding, [first = 0, second = 0]: Uint8Array): Transform & Zlib {
  const { zlib } = builtins;
  if (coding === "gzip") return zlib.createGunzip(OPTIONS);
  if (coding === "br") return zlib.createBrotliDecompress(OPTIONS);
  // "deflate" means the zlib format, but .NET's DeflateStream and others leave its header out.
  const hasHeader = (first & 0x0f) === 8 && (first * 256 + second) % 31 === 0;
  return hasHeader ? zlib.createInflate(OPTIONS) : zlib.createInflateRaw(OPTIONS);
}

/** The same bytes, with at least two in the first chunk unless there are fewer in all. */
async function* withWholeHeader(source: Chunks): AsyncGenerator<Uint8Array> {
  let start: Uint8Array | undefined = new Uint8Array(0);
  for await (const chunk of source) {
    if (start === undefined) yield chunk;
    else if ((start = start.length > 0 ? Buffer.concat([start, chunk]) : chunk).length >= 2) {
      yield start;
      start = undefined;
    }
  }
  if (start?.length) yield start;
}

/** Resolves once the decoder has taken a chunk, or will take no more. */
function write(decoder: Transform, chunk: Uint8Array): Promise<void> {
  return new Promise((resolve) => {
    if (decoder.destroyed) return resolve();
    decoder.once("close", resolve).write(chunk, () => {
      decoder.off("close", resolve);
      resolve();
    });
  });
}

/** Decompresses piece by piece, so that a reader who has had enough stops the work. */
export async function* inflate(source: Chunks, coding: Coding): AsyncGenerator<Uint8Array> {
  const chunks = withWholeHeader(inTurns(source, INPUT_BYTES));
  const first = await chunks.next();
  if (first.done) return;
  const decoder = decoderFor(coding, first.value);
  let sentBytes = 0;
  let sourceFailure: unknown;
  let wanted = true;

  async function feed(): Promise<void> {
    for (let next = first; !next.done && wanted; next = await chunks.next()) {
      sentBytes += next.value.length;
      await write(decoder, next.value);
    }
    await chunks.return(undefined);
    // Some Brotli decoders take data that is cut short for whole. Whole data leaves this byte unread.
    if (!decoder.destroyed) decoder.end(coding === "br" ? new Uint8Array(1) : undefined);
  }
  const feeding = feed().catch((error) => decoder.destroy(sourceFailure = error));

  try {
    yield* inTurns(decoder, OPTIONS.chunkSize);
    await feeding;
    if (sourceFailure) throw sourceFailure;
    if (decoder.bytesWritten > sentBytes) throw new Error("The data ends too soon");
  } catch (cause) {
    const why = `it is not whole, valid ${coding} data, which its Content-Encoding says it is`;
    throw sourceFailure ?? new HttpError(400, `Cannot read the body: ${why}`, { cause });
  } finally {
    wanted = false;
  }
}
