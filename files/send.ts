import type { RequestParts } from "../context/parts.ts";
import { byteStream } from "../context/responses.ts";
import type { MaybePromise } from "../disk/types.ts";
import { checkConditions } from "../http/conditions.ts";
import { HttpError } from "../http/errors.ts";
import { type ByteRange, byteRangeParts, contentRange, requestedRanges } from "../http/ranges.ts";
import type { Connection, ResponseTemplate } from "../engines/connection.ts";
import { runtime } from "../runtime/mod.ts";
import { readStream, reportLoss, watchDelivery } from "./read_stream.ts";
import type { ServedFile } from "./served_file.ts";
import { isEmbedded } from "./source.ts";

/** How a file is presented. */
export interface Presentation {
  readonly cacheControl: string;
  /** One other than 200, which conditions and ranges do not apply to. */
  readonly status?: number;
  /** Headers that replace or add to the file's own. `etag` is the one that conditions are held to. */
  readonly headers?: Record<string, string>;
  /** Whether the file is deleted after this response, so that nothing may come back to it. */
  readonly isTemporary?: boolean;
  /** Whether the app named the file, and so may delete it too soon. Finding out costs a `stat`. */
  readonly isNamedByApp?: boolean;
}

/** Browsers may keep a file, but must ask before each use: a saved file is seen at once. */
export const DEFAULT_CACHE_CONTROL = "no-cache";

const SAMPLE_BYTES = 16 * 1024;

type Parts = Pick<RequestParts, "connection" | "reply" | "facts">;

function noteFileResponse({ facts }: Parts, response: Response, file: ServedFile): Response {
  facts.fileResponse = { response, file };
  return response;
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
  // A client that saves the file, or is given another type, must get the bytes as they are.
  if (file.isGzipped && !extra?.["content-type"] && !extra?.["content-disposition"]) {
    headers["content-encoding"] = "gzip";
  }
  // Or Bun adds one of its own, with the file's name on disk.
  if (file.bytes === undefined) headers["content-disposition"] = "inline";
  return extra ? Object.assign(headers, extra) : headers;
}

/** Answers a request with a file, under its conditions and ranges. */
export function sendFile(
  parts: Parts,
  file: ServedFile,
  presentation: Presentation,
): MaybePromise<Response> {
  const { connection, reply } = parts;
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

  const ranges = isPlainGet && method === "GET"
    ? requestedRanges(connection, validators, size)
    : undefined;
  if (
    file.bytes && isPlainGet && method === "GET" && !ranges && !presentation.headers &&
    connection.server
  ) {
    // The commonest answer, a whole small file, has its head made once. The engine adds the length.
    const { cacheControl } = presentation;
    if (file.template?.cacheControl !== cacheControl) {
      const headers = headersOf(file, presentation);
      file.template = { cacheControl, headers, hasFixedBody: true, prepared: undefined };
    }
    return sendBytes(parts, file, file.bytes, file.template);
  }

  const headers = headersOf(file, presentation);
  if (ranges !== undefined && ranges.length > 1) {
    return reply.own(sendParts(connection, file, ranges, headers));
  }
  const { start, end } = ranges?.[0] ?? { start: 0, end: size - 1 };
  const length = end + 1 - start;
  headers["content-length"] = String(length);
  if (ranges) headers["content-range"] = contentRange({ start, end }, size);
  const init = { status: ranges ? 206 : presentation.status, headers };
  if (method === "HEAD") {
    const response = reply.empty(init.status, headers);
    return presentation.isTemporary ? response : noteFileResponse(parts, response, file);
  }
  if (file.bytes) {
    return sendBytes(parts, file, file.bytes.subarray(start, end + 1), { headers }, init.status);
  }
  const send = (): Response => sendLarge(parts, file, { start, end }, init, presentation);
  const { disk } = file.source;
  if (disk.isSlow || isEmbedded(file.stat)) return send();
  // Open the file while a failure can still be a 503. An engine may read it on this thread, so also
  // wake the disk and see how slow it is.
  const checked = disk.isQuick("read")
    ? file.source.checkOpens(file.path)
    : file.source.sample(file.path, start, SAMPLE_BYTES);
  return checked instanceof Promise ? checked.then(send) : send();
}

function sendBytes(
  parts: Parts,
  file: ServedFile,
  bytes: Uint8Array,
  template: ResponseTemplate,
  status?: number,
): Response {
  const response = parts.connection.makeResponse(bytes, template, status);
  return noteFileResponse(parts, parts.reply.own(response, bytes.length), file);
}

function sendLarge(
  parts: Parts,
  file: ServedFile,
  range: ByteRange,
  init: ResponseInit,
  { isNamedByApp, isTemporary }: Presentation,
): Response {
  const { connection, reply } = parts;
  let isStreamed = false;
  const body = connection.fileBody({
    path: file.path,
    start: range.start,
    length: range.end + 1 - range.start,
    whole: init.status !== 206,
    slow: file.source.disk.isSlow && !isEmbedded(file.stat),
    stream(options) {
      isStreamed = true;
      return streamOf(connection, file, [range], options?.reusesBuffer);
    },
  });
  const response = reply.own(new Response(body, init));
  if (isTemporary) return response;
  // An engine that opens the file by itself says nothing if it has gone by then.
  if (isNamedByApp && !isStreamed) {
    connection.onDelivery((delivered) => {
      if (delivered === response) reportIfGone(file).catch(() => {});
    });
  }
  return noteFileResponse(parts, response, file);
}

async function reportIfGone({ path, source }: ServedFile): Promise<void> {
  if (await source.stat(path) === undefined) reportLoss(path, "deleted");
}

function streamOf(
  connection: Connection,
  file: ServedFile,
  parts: (Uint8Array | ByteRange)[],
  reuses = false,
): ReadableStream<Uint8Array> {
  const stream = readStream(file, parts, { isTaken: () => goesToSocket(), reuses });
  const goesToSocket: () => boolean = watchDelivery(connection, stream);
  return stream;
}

function sendParts(
  connection: Connection,
  file: ServedFile,
  ranges: ByteRange[],
  headers: Record<string, string>,
): Response {
  const size = file.bytes?.length ?? file.stat.size;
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
        slow: false,
      };
      yield* new Response(runtime.fileBody({ ...slice, stream: () => readStream(file, [part]) }))
        .body!;
    }
  }
}
