import type { RequestParts } from "../context/parts.ts";
import { byteStream } from "../context/responses.ts";
import { allowsRange, checkConditions } from "../http/conditions.ts";
import { HttpError } from "../http/errors.ts";
import { type ByteRange, byteRangeParts, contentRange, parseRange } from "../http/ranges.ts";
import type { Connection } from "../runtime/connection.ts";
import { runtime, sleep } from "../runtime/mod.ts";
import { ageMs, type ServedFile } from "./cache.ts";
import { readStream } from "./read_stream.ts";
import { isEmbedded } from "./source.ts";

/** How a file is presented. */
export interface Presentation {
  readonly cacheControl: string;
  /** One other than 200, which conditions and ranges do not apply to. */
  readonly status?: number;
  /** Headers that replace or add to the file's own. `etag` is the one that conditions are held to. */
  readonly headers?: Record<string, string>;
}

/** Browsers may keep a file, but must ask before each use: a saved file is seen at once. */
export const DEFAULT_CACHE_CONTROL = "no-cache";

/** The step of the clock that stamps files, on file systems that are not far coarser still. */
const TICK_MS = 20;

/**
 * A pause to take before tagging a large file that has only just changed. Its tag is made of its
 * stamps, which a second change within the same tick would leave as they are.
 */
export function settling(file: ServedFile): Promise<void> | undefined {
  if (file.bytes !== undefined || ageMs(file.stat) >= TICK_MS) return undefined;
  return sleep(TICK_MS);
}

function headersOf(
  file: ServedFile,
  { cacheControl, headers: extra }: Presentation,
): Record<string, string> {
  const headers: Record<string, string> = {
    "content-type": file.type,
    "etag": file.etag,
    "accept-ranges": "bytes",
    "cache-control": cacheControl,
  };
  if (file.lastModified !== undefined) headers["last-modified"] = file.lastModified;
  // Or Bun adds one of its own, with the file's name on disk.
  if (file.bytes === undefined) headers["content-disposition"] = "inline";
  return extra ? Object.assign(headers, extra) : headers;
}

/** Answers a request with a file, under its conditions and ranges. */
export function sendFile(
  { connection, reply }: Pick<RequestParts, "connection" | "reply">,
  file: ServedFile,
  presentation: Presentation,
): Response {
  const { method } = connection;
  const size = file.bytes?.length ?? file.stat.size;
  const etag = presentation.headers?.etag;
  const validators = etag === undefined ? file : { etag, modifiedMs: file.modifiedMs };

  // After any other method the handler has already acted, and it is too late for conditions.
  const isPlainGet = (method === "GET" || method === "HEAD") && presentation.status === undefined;
  const status = isPlainGet ? checkConditions(connection, validators) : undefined;
  if (status === 412) {
    throw new HttpError(
      412,
      "Cannot send the file: it has changed since the version that the request names",
    );
  }
  if (status === 304) {
    const all = Object.entries(headersOf(file, presentation));
    const headers = all.filter(([name]) =>
      name === "etag" || name === "cache-control" || name === "vary"
    );
    return reply.empty(status, headers);
  }

  const range = isPlainGet && method === "GET" ? connection.peek("range") : null;
  const ranges = range !== null && allowsRange(connection.peek("if-range"), validators)
    ? parseRange(range, size)
    : undefined;
  if (
    ranges === undefined && file.bytes && isPlainGet && method === "GET" && connection.server &&
    !presentation.headers
  ) {
    const { cacheControl } = presentation;
    if (file.plain?.cacheControl !== cacheControl) {
      file.plain = {
        cacheControl,
        init: { headers: runtime.sharedHeaders(headersOf(file, presentation)) },
      };
    }
    return reply.own(new Response(file.bytes, file.plain.init), size);
  }

  const headers = headersOf(file, presentation);
  if (ranges !== undefined && ranges.length > 1) {
    return reply.own(sendParts(connection, file, ranges, size, headers));
  }
  const { start, end } = ranges?.[0] ?? { start: 0, end: size - 1 };
  const length = end + 1 - start;
  headers["content-length"] = String(length);
  if (ranges) headers["content-range"] = contentRange({ start, end }, size);
  if (method === "HEAD") {
    return reply.empty(presentation.status, headers);
  }
  const body = file.bytes?.subarray(start, end + 1) ??
    connection.fileBody({
      path: file.path,
      start,
      length,
      whole: !ranges,
      stream: () => streamOf(connection, file, [{ start, end }]),
    });
  return reply.own(
    new Response(body, { status: ranges ? 206 : presentation.status, headers }),
    file.bytes ? length : Infinity,
  );
}

function streamOf(
  connection: Connection,
  file: ServedFile,
  parts: (Uint8Array | ByteRange)[],
): ReadableStream<Uint8Array> {
  let goesToSocket = false;
  const stream = readStream(file, parts, () => goesToSocket);
  // Middleware that reads or clones the body may keep its chunks, and so may whoever called `fetch`.
  if (connection.isDirect) {
    connection.onDelivery(({ body }) => goesToSocket = body === stream && !stream.locked);
  }
  return stream;
}

function sendParts(
  connection: Connection,
  file: ServedFile,
  ranges: ByteRange[],
  size: number,
  headers: Record<string, string>,
): Response {
  const boundary = crypto.randomUUID();
  const parts = byteRangeParts(ranges, size, headers["content-type"]!, boundary);
  const length = parts.reduce(
    (sum, part) => sum + (part instanceof Uint8Array ? part.length : part.end + 1 - part.start),
    0,
  );
  headers["content-type"] = `multipart/byteranges; boundary=${boundary}`;
  headers["content-length"] = String(length);
  const { bytes } = file;
  const body = bytes
    ? Buffer.concat(
      parts.map((part) =>
        part instanceof Uint8Array ? part : bytes.subarray(part.start, part.end + 1)
      ),
    )
    : isEmbedded(file.stat)
    ? byteStream(embeddedParts(file, parts), () => {})
    : streamOf(connection, file, parts);
  return new Response(body, { status: 206, headers });
}

/** A file in a Bun executable cannot be opened, only handed to the runtime. */
async function* embeddedParts(
  file: ServedFile,
  parts: (Uint8Array | ByteRange)[],
): AsyncGenerator<Uint8Array> {
  for (const part of parts) {
    if (part instanceof Uint8Array) yield part;
    else {
      const slice = {
        path: file.path,
        start: part.start,
        length: part.end + 1 - part.start,
        whole: false,
      };
      yield* new Response(runtime.fileBody({ ...slice, stream: () => readStream(file, [part]) }))
        .body!;
    }
  }
}
