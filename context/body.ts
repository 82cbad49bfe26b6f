import { HttpError, quote } from "../http/errors.ts";
import type { Connection } from "../runtime/connection.ts";
import type { Reader, ReadResult } from "../runtime/types.ts";
import { awaitClient } from "./stall.ts";

/** How much of a body may be read, and how long its sender may pause. */
export interface BodyLimits {
  readonly maxBytes: number;
  /** 0 is no limit. */
  readonly stallMs: number;
}

export const DEFAULT_BODY_LIMITS: BodyLimits = { maxBytes: 16 * 1024 * 1024, stallMs: 60_000 };

/** Up to here a body is read in one call, which has no progress to watch but is much faster. */
const SMALL_BYTES = 64 * 1024;
const LENT_BYTES = 512 * 1024;

type Bytes = Uint8Array<ArrayBuffer>;

interface ReadOptions {
  /** When it aborts, even a read that is waiting throws its reason. */
  signal?: AbortSignal;
  /** Allows reading into one buffer, so that a chunk may last only until the next. */
  reuseBuffer?: boolean;
}

function ignore(): void {}

/** The body of one request, read within limits: as it arrives, or whole and as often as asked. */
export class RequestBody {
  limits: BodyLimits = DEFAULT_BODY_LIMITS;
  readonly #connection: Connection;
  #whole: Bytes | Promise<Bytes> | undefined;
  /** Set when the whole is read in one call, which does not watch for a stall by itself. */
  #stallMs: number | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Whether the app has set limits of its own. */
  get isLimited(): boolean {
    return this.limits !== DEFAULT_BODY_LIMITS;
  }

  /** Whether it was read whole, so that only `whole` can give it again. */
  get isKept(): boolean {
    return this.#whole !== undefined;
  }

  /** Refuses a body that its headers show to be unreadable. Gives its Content-Length, if any. */
  check(limits: BodyLimits): number | undefined {
    this.#checkCoding();
    return this.#checkLength(limits);
  }

  #checkCoding(): void {
    const coding = this.#connection.peek("content-encoding");
    if (!coding || coding.toLowerCase() === "identity") return;
    throw new HttpError(
      415,
      `Cannot read the body: Content-Encoding ${quote(coding)} is not supported`,
      { headers: { "accept-encoding": "identity" } },
    );
  }

  #checkLength(limits: BodyLimits): number | undefined {
    const length = Number(this.#connection.peek("content-length") ?? NaN);
    if (length > limits.maxBytes) throw tooLarge(limits);
    return length >= 0 ? length : undefined;
  }

  /** The body as it arrives. */
  async *chunks(
    limits: BodyLimits,
    { signal, reuseBuffer }: ReadOptions = {},
  ): AsyncGenerator<Bytes> {
    const { request, server } = this.#connection;
    checkUnread(request);
    if (!request.body) return;
    // A stream that the app made may not answer a read into our buffer when it closes.
    const reader = (reuseBuffer && server && lendingReader(request.body)) ||
      request.body.getReader();
    const cancel = (): void => void reader.cancel().catch(() => {});
    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel);
    let received = 0;
    try {
      while (true) {
        const { done, value } = await awaitClient(reader.read(), limits.stallMs);
        signal?.throwIfAborted();
        if (done) return;
        received += value.length;
        if (received > limits.maxBytes) throw tooLarge(limits);
        yield value as Bytes;
      }
    } finally {
      signal?.removeEventListener("abort", cancel);
      cancel();
    }
  }

  /** What `convert` makes of the whole body. */
  whole<T>(convert: (bytes: Bytes) => T | Promise<T>): Promise<T> {
    let result: Promise<T>;
    try {
      const bytes = this.#whole ??= this.#readWhole();
      if (!(bytes instanceof Promise)) result = Promise.resolve(convert(bytes));
      else if (this.#stallMs === undefined) result = bytes.then(convert);
      else result = awaitClient(bytes, this.#stallMs, convert);
    } catch (error) {
      result = Promise.reject(error);
    }
    // Or a client could end the process, through a handler that forgot to await this.
    result.catch(ignore);
    return result;
  }

  #readWhole(): Bytes | Promise<Bytes> {
    const { limits } = this;
    const connection = this.#connection;
    this.#checkCoding();
    const arrived = connection.takeArrivedBody?.(limits.maxBytes);
    if (arrived) return arrived;
    const length = this.#checkLength(limits) ?? Infinity;
    // Only an engine's HTTP parser holds a body to its Content-Length.
    if (
      !connection.server || length > SMALL_BYTES || connection.peek("transfer-encoding") !== null
    ) {
      return gather(this.chunks(limits), limits.maxBytes);
    }
    checkUnread(connection.request);
    this.#stallMs = limits.stallMs;
    return connection.request.bytes() as Promise<Bytes>;
  }
}

function tooLarge({ maxBytes }: BodyLimits): HttpError {
  return new HttpError(413, `Cannot read the body: it is over the limit of ${maxBytes} bytes`);
}

function checkUnread(request: Request): void {
  if (request.bodyUsed) {
    throw new TypeError("Cannot read the body: it was already consumed. Read it in one way only");
  }
}

/** Reads into one buffer of ours, if the stream can. On Deno that halves the cost of reading. */
function lendingReader(body: ReadableStream<Uint8Array>): Reader<Uint8Array> | undefined {
  try {
    const reader = body.getReader({ mode: "byob" });
    let buffer = new ArrayBuffer(LENT_BYTES);
    return {
      async read() {
        const result = await reader.read(new Uint8Array(buffer));
        if (result.value) buffer = result.value.buffer;
        return result as ReadResult<Uint8Array>;
      },
      cancel: () => reader.cancel(),
    };
  } catch {
    return undefined;
  }
}

async function gather(chunks: AsyncIterable<Bytes>, maxBytes: number): Promise<Bytes> {
  // One buffer that doubles: a list of chunks would let one-byte chunks cost a hundred bytes each.
  let buffer = new Uint8Array(0);
  let length = 0;
  for await (const chunk of chunks) {
    if (length + chunk.length > buffer.length) {
      const larger = new Uint8Array(
        Math.min(Math.max(length * 2, length + chunk.length), maxBytes),
      );
      larger.set(buffer.subarray(0, length));
      buffer = larger;
    }
    buffer.set(chunk, length);
    length += chunk.length;
  }
  return length === buffer.length ? buffer : buffer.slice(0, length);
}
