import type { RequestBody } from "../../context/body.ts";
import { HttpError } from "../../http/errors.ts";
import type { Connection } from "../../engines/connection.ts";
import type { RawRequestInit } from "../../runtime/raw_fetch.ts";

/** A body that states a length up to this is read whole, within the limits, and then sent. */
const WHOLE_BYTES = 1024 * 1024;

type Chunks = AsyncGenerator<Uint8Array>;

/** Calls `ended` at the body's end, with the error if it was cut short. */
function streamOf(
  chunks: Chunks,
  ended: (error?: unknown) => void,
  first?: Uint8Array,
): ReadableStream<Uint8Array> {
  return new ReadableStream({
    start: (controller) => first && controller.enqueue(first),
    async pull(controller) {
      try {
        const { done, value } = await chunks.next();
        if (!done) return controller.enqueue(value);
        controller.close();
        ended();
      } catch (error) {
        ended(error);
        controller.error(error);
      }
    },
    cancel: () => void chunks.return(undefined).catch(() => {}),
  }, { highWaterMark: 0 });
}

/**
 * The client's body for the target, with the bytes that it was sent in. For a stream, this sets the
 * length in `headers` if it is known, and calls `ended` later.
 */
export async function requestBody(
  connection: Connection,
  body: RequestBody,
  headers: Headers,
  ended: (error?: unknown) => void,
): Promise<RawRequestInit["body"]> {
  const { method, request } = connection;
  if (method === "GET" || method === "HEAD") return undefined;
  // Middleware has read it, and the context has kept it.
  if (body.isKept || request.bodyUsed) {
    const bytes = await body.asSent();
    return bytes.length > 0 ? bytes : undefined;
  }
  if (request.body === null) return undefined;
  // The default limit guards memory, which a stream does not fill.
  const limits = body.isLimited ? body.limits : { ...body.limits, maxBytes: Infinity };
  const chunks = body.chunks(limits);
  if (connection.header("transfer-encoding") !== null) return streamOf(chunks, ended);

  // Only an engine's HTTP parser has checked the header.
  const stated = connection.server ? connection.header("content-length") : null;
  if (stated === null) {
    // HTTP/2 needs no header for a body, so only a read tells whether there is one.
    // Deno gives a request with no body one empty chunk.
    let first = await chunks.next();
    while (!first.done && first.value.length === 0) first = await chunks.next();
    return first.done ? undefined : streamOf(chunks, ended, first.value);
  }
  const length = Number(stated);
  if (length > limits.maxBytes) {
    throw new HttpError(
      413,
      `Cannot forward the body: it is over the limit of ${limits.maxBytes} bytes`,
    );
  }
  if (length <= WHOLE_BYTES) return await body.asSent();
  headers.set("content-length", String(length));
  return streamOf(chunks, ended);
}
