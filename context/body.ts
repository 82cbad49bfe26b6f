import {
  checkTransferEncoding,
  type Coding,
  type ContentEncoding,
  parseContentEncoding,
} from "../http/body/content_encoding.ts";
import { HttpError } from "../http/errors.ts";
import type { Connection } from "../engines/connection.ts";
import type { ReadResult, StreamReader } from "../runtime/types.ts";
import { gather, keepClaim, type Keeping, sharedBudget, withinPool } from "./body_memory.ts";
import { type BodyBudget, FREE_BYTES } from "./budget.ts";
import { inflate, workingBytes } from "./inflate.ts";
import { awaitClient, handled } from "./stall.ts";

/** How much of a body may be read, and how long its sender may pause. */
export interface BodyLimits {
  readonly maxBytes: number;
  /** 0 is no limit. */
  readonly stallMs: number;
  /** How many objects and arrays its JSON may hold. */
  readonly maxObjects?: number;
  /** Default: the one that the whole process shares. */
  readonly budget?: BodyBudget;
}

export const DEFAULT_BODY_LIMITS: BodyLimits = { maxBytes: 16 * 1024 * 1024, stallMs: 60_000 };

/** Up to here a body is read in one call, which has no progress to watch but is much faster. */
const SMALL_BYTES = 64 * 1024;
const REUSED_BUFFER_BYTES = 512 * 1024;

type Bytes = Uint8Array<ArrayBuffer>;

interface ReadOptions {
  /** When it aborts, even a read that is waiting throws its reason. */
  signal?: AbortSignal;
  /** Allows reading into one buffer, so that a chunk may last only until the next. */
  reuseBuffer?: boolean;
  /** For a reader that keeps some of it in memory, which then counts against the budget. */
  keeping?: Keeping;
}

/** The body of one request, read within limits: as it arrives, or whole and as often as asked. */
export class RequestBody {
  limits: BodyLimits = DEFAULT_BODY_LIMITS;
  readonly #connection: Connection;
  #sent: Bytes | Promise<Bytes> | undefined;
  /** Its length, if it is read in one call, which does not watch for a stall by itself. */
  #oneCallLength: number | undefined;
  #encoding: ContentEncoding | undefined;
  #decoded: Promise<Bytes> | undefined;
  #wasParsed = false;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Whether the app has set limits of its own. */
  get isLimited(): boolean {
    return this.limits !== DEFAULT_BODY_LIMITS;
  }

  /** Whether it was read whole, so that `chunks` cannot give it again. */
  get isKept(): boolean {
    return this.#sent !== undefined;
  }

  /**
   * For a reader of `chunks` that needs the content itself: refuses a body that is compressed, or
   * says that it is too large. Gives its Content-Length, if any.
   */
  check(limits: BodyLimits): number | undefined {
    parseContentEncoding(this.#connection.peek("content-encoding"), []);
    if (this.#connection.server) checkTransferEncoding(this.#connection.peek("transfer-encoding"));
    return this.#checkLength(limits);
  }

  #checkLength(limits: BodyLimits): number | undefined {
    const length = Number(this.#connection.peek("content-length") ?? NaN);
    if (length > limits.maxBytes) throw tooLarge(limits);
    return length >= 0 ? length : undefined;
  }

  /** The body as it arrives. It ends without an error only if all of it came. */
  chunks(limits: BodyLimits, options: ReadOptions = {}): AsyncGenerator<Bytes> {
    const { signal, keeping } = options;
    if (!keeping) return this.#receive(limits, options);
    return withinPool(
      this.#connection,
      this.#budget.sent,
      keeping,
      (evicted) => this.#receive(limits, { ...options, signal: either(evicted, signal) }),
    );
  }

  get #budget(): BodyBudget {
    return this.limits.budget ?? sharedBudget();
  }

  async *#receive(limits: BodyLimits, { signal, reuseBuffer }: ReadOptions): AsyncGenerator<Bytes> {
    const { request, server } = this.#connection;
    checkUnread(this.#connection);
    if (!request.body) return;
    const transfer = request.headers.get("transfer-encoding");
    if (server) checkTransferEncoding(transfer);
    const isFramed = server && transfer === null;
    const length = isFramed ? Number(request.headers.get("content-length")) : 0;
    // A stream that the app made may not answer a read into our buffer when it closes.
    const reader = (reuseBuffer && server && bufferReusingReader(request.body)) ||
      request.body.getReader();
    const cancel = (): void => void reader.cancel().catch(() => {});
    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel);
    let received = 0;
    try {
      while (true) {
        const { done, value } = await awaitClient(reader.read(), limits.stallMs);
        signal?.throwIfAborted();
        if (done) return checkComplete(received, length);
        received += value.length;
        if (received > limits.maxBytes) throw tooLarge(limits);
        yield value as Bytes;
      }
    } finally {
      signal?.removeEventListener("abort", cancel);
      cancel();
    }
  }

  /** The body as it arrives, decompressed. What its headers show to be wrong is thrown at once. */
  decodedChunks(limits: BodyLimits, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
    const { codings } = this.#contentEncoding;
    this.#checkLength(limits);
    const { isKept } = this;
    if (!isKept) checkUnread(this.#connection);
    const open = (signal?: AbortSignal): AsyncGenerator<Uint8Array> =>
      decode(isKept ? this.#keptChunks() : this.chunks(limits, { signal }), codings, limits);
    const ceiling = workingBytes(codings);
    if (ceiling === 0) return open(signal);
    const keeping = { ceiling, bytesAfter: () => ceiling, bytesAtEnd: () => 0 };
    return withinPool(
      this.#connection,
      this.#budget.decoded,
      keeping,
      (evicted) => open(either(evicted, signal)),
    );
  }

  async *#keptChunks(): AsyncGenerator<Bytes> {
    const bytes = await this.asSent();
    if (bytes.length > 0) yield bytes;
  }

  get #contentEncoding(): ContentEncoding {
    return this.#encoding ??= parseContentEncoding(this.#connection.peek("content-encoding"));
  }

  /**
   * What `convert` makes of the whole body, decompressed. It also gets the charset, if the sender
   * put that in Content-Encoding.
   */
  whole<T>(convert: (bytes: Bytes, charset: string | undefined) => T | Promise<T>): Promise<T> {
    try {
      const { codings, charset } = this.#contentEncoding;
      if (codings.length === 0) return this.#read((bytes) => convert(bytes, charset));
      this.#decoded ??= this.#read((bytes) => this.#decodeWhole(bytes, codings));
      return handled(this.#decoded.then((bytes) => convert(bytes, charset)));
    } catch (error) {
      return handled(Promise.reject(error));
    }
  }

  #decodeWhole(sent: Bytes, codings: readonly Coding[]): Promise<Bytes> {
    const { limits } = this;
    const working = workingBytes(codings);
    const chunks = withinPool(this.#connection, this.#budget.decoded, {
      ceiling: working + limits.maxBytes,
      bytesAfter: (taken) => working + taken,
      bytesAtEnd: (taken) => taken,
    }, () => decode([sent], codings, limits));
    return gather(chunks, limits.maxBytes);
  }

  /**
   * Counts what parsing the body will take against the budget, until the request has ended. `parse`
   * runs once there is room.
   */
  async whenRoomFor<T>(bytes: number, parse: () => Promise<T>): Promise<T> {
    const pool = this.#budget.parsed;
    // A second parse must not wait for the memory of the first.
    const claim = pool.claim(this.#wasParsed ? 0 : bytes);
    this.#wasParsed = true;
    try {
      await pool.grow(claim, bytes);
      return await parse();
    } finally {
      keepClaim(this.#connection, pool, claim, bytes);
    }
  }

  /** The whole body as it was sent, for passing on with its headers. */
  async asSent(): Promise<Bytes> {
    return await this.#read((bytes) => bytes);
  }

  /** May throw as well as reject. A rejection is {@linkcode handled}. */
  #read<T>(convert: (bytes: Bytes) => T | Promise<T>): Promise<T> {
    const bytes = this.#sent ??= this.#startReading();
    if (!(bytes instanceof Promise)) {
      const result = convert(bytes);
      return result instanceof Promise ? handled(result) : Promise.resolve(result);
    }
    if (this.#oneCallLength === undefined) return handled(bytes.then(convert));
    return awaitClient(bytes, this.limits.stallMs, (bytes) => {
      checkComplete(bytes.length, this.#oneCallLength);
      return convert(bytes);
    });
  }

  #startReading(): Bytes | Promise<Bytes> {
    const { limits } = this;
    const connection = this.#connection;
    const arrived = connection.takeArrivedBody?.(Math.min(limits.maxBytes, FREE_BYTES));
    if (arrived) return arrived;
    const length = this.#checkLength(limits) ?? Infinity;
    // Only an engine's HTTP parser holds a body to its Content-Length.
    const isFramed = connection.server && connection.peek("transfer-encoding") === null;
    if (!isFramed || length > SMALL_BYTES) {
      const ceiling = Math.min(isFramed ? length : Infinity, limits.maxBytes);
      const keeping = ceiling > FREE_BYTES
        ? { ceiling, bytesAfter: (taken: number) => taken }
        : undefined;
      return gather(this.chunks(limits, { keeping }), ceiling);
    }
    checkUnread(connection);
    this.#oneCallLength = length;
    return connection.readSmallBody();
  }
}

/** Undoes the codings, the last first. The limit holds for the result of each. */
async function* decode(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  codings: readonly Coding[],
  limits: BodyLimits,
): AsyncGenerator<Uint8Array> {
  const [coding, ...later] = codings;
  let length = 0;
  for await (const chunk of coding ? inflate(decode(chunks, later, limits), coding) : chunks) {
    if ((length += chunk.length) > limits.maxBytes) throw tooLarge(limits);
    yield chunk;
  }
}

function either(signal: AbortSignal, other: AbortSignal | undefined): AbortSignal {
  return other ? AbortSignal.any([signal, other]) : signal;
}

/** An engine may end a body early in silence. */
function checkComplete(received: number, length = 0): void {
  if (received >= length) return;
  throw new HttpError(400, `Cannot read the body: it was cut off after ${received} bytes`);
}

function tooLarge({ maxBytes }: BodyLimits): HttpError {
  return new HttpError(413, `Cannot read the body: it is over the limit of ${maxBytes} bytes`);
}

function checkUnread(connection: Connection): void {
  if (connection.bodyUsed) {
    throw new TypeError("Cannot read the body: it was already consumed. Read it in one way only");
  }
}

/** Reads into one buffer of ours, if the stream can. On Deno that halves the cost of reading. */
function bufferReusingReader(
  body: ReadableStream<Uint8Array>,
): StreamReader<Uint8Array> | undefined {
  try {
    const reader = body.getReader({ mode: "byob" });
    let buffer = new ArrayBuffer(REUSED_BUFFER_BYTES);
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
