// A request's body for those who pass it on as it arrives: as one stream, or as the parts of a form.
import { checkMultipart, MultipartSplitter, type Piece } from "../http/body/multipart.ts";
import { parsePartHead } from "../http/body/multipart_head.ts";
import { quote } from "../http/errors.ts";
import { checkLimit, checkOptions } from "../util/options.ts";
import { giveWay, inTurns } from "../runtime/turns.ts";
import { charsetOf, MULTIPART_SLICE_BYTES } from "./body_text.ts";
import type { RequestParts } from "./parts.ts";
import type { FormPart, ReadStreamOptions } from "./types.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** The decoded body. What its headers show to be wrong is thrown at once. */
function contentOf(
  owner: string,
  { body }: RequestParts,
  options: ReadStreamOptions,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  checkOptions(owner, options, ["maxBytes"]);
  const maxBytes = checkLimit("maxBytes", options.maxBytes ?? body.limits.maxBytes);
  return body.decodedChunks({ ...body.limits, maxBytes }, signal);
}

/** A stream that takes a chunk only when one is asked for. Aborting `stop` fails it. */
function streamOf(
  chunks: AsyncIterator<Uint8Array>,
  { facts }: RequestParts,
  stop: AbortController,
): ReadableStream<Bytes> {
  return new ReadableStream({
    start(controller) {
      stop.signal.addEventListener("abort", () => controller.error(stop.signal.reason));
    },
    async pull(controller) {
      try {
        const { done, value } = await chunks.next();
        if (stop.signal.aborted) return;
        if (done) controller.close();
        else controller.enqueue(value as Bytes);
      } catch (error) {
        if (!stop.signal.aborted) throw facts.bodyFailure = error;
      }
    },
    cancel: () => stop.abort(),
  }, { highWaterMark: 0 });
}

export function readStream(parts: RequestParts, options: ReadStreamOptions): ReadableStream<Bytes> {
  const stop = new AbortController();
  const chunks = contentOf("readStream", parts, options, stop.signal);
  stop.signal.addEventListener("abort", () => chunks.return(undefined).catch(() => {}));
  return streamOf(chunks, parts, stop);
}

export function readParts(
  parts: RequestParts,
  options: ReadStreamOptions,
): AsyncIterableIterator<FormPart> {
  const type = checkMultipart(parts.connection.header("content-type") ?? "", "the body's parts");
  const pieces = piecesOf(new MultipartSplitter(type), contentOf("readParts", parts, options));
  return formParts(pieces, charsetOf(type) ?? "utf-8", parts);
}

async function* piecesOf(
  splitter: MultipartSplitter,
  chunks: AsyncIterable<Uint8Array>,
): AsyncGenerator<Piece> {
  for await (const chunk of inTurns(chunks, MULTIPART_SLICE_BYTES)) yield* splitter.push(chunk);
  splitter.end();
}

/** Leaving the loop early leaves the current part readable, so that a handler can return it. */
async function* formParts(
  pieces: AsyncGenerator<Piece>,
  charset: string,
  parts: RequestParts,
): AsyncGenerator<FormPart> {
  // A generator throws only once, and both the part's reader and the loop must hear of it.
  let failure: unknown;
  async function nextPiece(): Promise<Piece> {
    if (failure) throw failure;
    const { done, value } = await pieces.next().catch((error) => Promise.reject(failure = error));
    return done ? { kind: "end" } : value;
  }
  async function* content(): AsyncGenerator<Uint8Array> {
    for (let piece; (piece = await nextPiece()).kind === "data";) yield piece.bytes;
  }

  for (let piece; (piece = await nextPiece()).kind === "head";) {
    const { name, filename, type } = parsePartHead(piece.bytes, charset);
    // A part costs far more than its few bytes, and a chunk may hold a thousand.
    await giveWay();
    const chunks = content();
    const stop = new AbortController();
    yield { name, fileName: filename, type, body: streamOf(chunks, parts, stop) };
    // Half a part must not pass for the whole. A stream that has ended ignores this.
    stop.abort(
      new TypeError(`Cannot read the part ${quote(name)}: read it before taking the next one`),
    );
    while (!(await chunks.next()).done);
  }
}
