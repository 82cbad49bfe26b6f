import { partsOf } from "../../context/parts.ts";
import type { Context } from "../../context/types.ts";
import type { Connection } from "../../engines/connection.ts";
import { cutOff } from "../../engines/special_responses.ts";
import { reserveEntries } from "../../files/in_flight.ts";
import { watchDelivery } from "../../files/read_stream.ts";
import { checkConditions } from "../../http/conditions.ts";
import { disposition } from "../../http/disposition.ts";
import { HttpError } from "../../http/errors.ts";
import { type ByteRange, contentRange, requestedRanges } from "../../http/ranges.ts";
import { checkOptions, checkTypes } from "../../util/options.ts";
import { checkEntries, type ZipEntry } from "./entries.ts";
import { CHUNK_BYTES, type Layout, layOut } from "./layout.ts";
import { ZipReader } from "./reader.ts";

export type { ZipEntry };

/** Options of {@linkcode serveZip}. */
export interface ZipOptions {
  /** The name to save the zip under. Default: "download.zip". */
  name?: string;
}

/** Joins the reader's pieces into chunks. No file is opened until the first is asked for. */
function streamOf(connection: Connection, layout: Layout, range: ByteRange): ReadableStream {
  const reader = new ZipReader(layout, range);
  const pieces = reader.pieces();
  let left = range.end + 1 - range.start;
  let piece: Uint8Array = new Uint8Array(0);
  let chunk: Uint8Array<ArrayBuffer> | undefined;
  let hasEnded = false;

  function end(): void {
    hasEnded = true;
    reader.stop();
    pieces.return(undefined).catch(() => {});
  }

  async function fill(chunk: Uint8Array): Promise<void> {
    for (let at = 0; at < chunk.length;) {
      if (piece.length === 0) piece = (await pieces.next()).value;
      const taken = piece.subarray(0, chunk.length - at);
      chunk.set(taken, at);
      at += taken.length;
      piece = piece.subarray(taken.length);
    }
  }

  const stream: ReadableStream<Uint8Array> = new ReadableStream({
    async pull(controller) {
      // This frees a chunk as soon as it is sent, where the garbage collector would wait.
      if (goesToSocket()) chunk?.buffer.transfer(0);
      try {
        await fill(chunk = new Uint8Array(Math.min(left, CHUNK_BYTES)));
        left -= chunk.length;
        controller.enqueue(chunk);
        if (left > 0) return;
        controller.close();
      } catch (error) {
        if (hasEnded) return;
        console.error("Cannot send the rest of a zip:", (error as Error).message);
        controller.error(cutOff("A file of the zip has changed or cannot be read"));
      }
      end();
    },
    cancel: end,
  }, { highWaterMark: 0 });
  const goesToSocket = watchDelivery(connection, stream);
  return stream;
}

/**
 * Answers with a zip of files and bytes, which is made as it is sent. Nothing is compressed, so it
 * has a known length and an ETag, and a download resumes. A missing file is a 404. A file that
 * changes after the answer has begun cuts the download, so that no client keeps a mixed copy.
 *
 * ```ts
 * import { Router } from "@porch/porch";
 * import { serveZip } from "@porch/porch/share";
 *
 * new Router().get("/export", (ctx) =>
 *   serveZip(ctx, [
 *     { name: "report.pdf", path: "out/r1.pdf" },
 *     { name: "notes/read me.txt", bytes: "Hello" },
 *   ], { name: "export.zip" }));
 * ```
 */
export async function serveZip(
  ctx: Context,
  entries: Iterable<ZipEntry> | AsyncIterable<ZipEntry>,
  options: ZipOptions = {},
): Promise<Response> {
  checkOptions("serveZip", options, ["name"]);
  checkTypes(options, { name: "string" });
  const name = options.name || "download.zip";
  const { connection, reply } = partsOf(ctx);
  const { method } = connection;
  const { signal } = ctx;
  const checked = await checkEntries(entries);
  reserveEntries(connection, checked.length);
  const layout = await layOut(checked, signal);
  const { etag, size } = layout;
  const validators = { etag, modifiedMs: undefined };
  const headers: Record<string, string> = { "etag": etag, "cache-control": "no-cache" };

  const status = method === "GET" || method === "HEAD"
    ? checkConditions(connection, validators)
    : undefined;
  if (status === 304) return reply.empty(status, headers);
  if (status === 412) {
    throw new HttpError(412, "Cannot send the zip: its files have changed. Download it again");
  }
  const ranges = method === "GET" ? requestedRanges(connection, validators, size) : undefined;
  // A server may answer any range with the whole, and no download asks for several.
  const part = ranges?.length === 1 ? ranges[0] : undefined;
  const range = part ?? { start: 0, end: size - 1 };
  Object.assign(headers, {
    "content-type": "application/zip",
    "content-disposition": disposition("attachment", name),
    "content-length": String(range.end + 1 - range.start),
    "accept-ranges": "bytes",
  });
  if (part) headers["content-range"] = contentRange(part, size);
  if (method === "HEAD") return reply.empty(200, headers);
  const body = streamOf(connection, layout, range);
  return reply.own(new Response(body, { status: part ? 206 : 200, headers }));
}
