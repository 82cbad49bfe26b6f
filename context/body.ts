import { HttpError, quote } from "../http/errors.ts";
import { parseParameters } from "../http/fields.ts";
import { parseUrlEncoded } from "../http/form.ts";
import { parseMultipart } from "../http/multipart_form.ts";
import { decodeText } from "../http/text.ts";
import { runtime } from "../runtime/mod.ts";
import type { Reader, ReadResult } from "../runtime/types.ts";
import { awaitClient } from "./stall.ts";
import type { StandardSchema } from "./types.ts";

/** How much of a body may be read, and how long its sender may pause. */
export interface BodyLimits {
  readonly maxBytes: number;
  /** 0 is no limit. */
  readonly stallMs: number;
  /** Ends the 413's message: how the app can allow more. */
  readonly remedy?: string;
}

export const DEFAULT_BODY_LIMITS: BodyLimits = { maxBytes: 16 * 1024 * 1024, stallMs: 60_000 };

/** Up to here a body is read in one call, which has no progress to watch but is much faster. */
const SMALL_BYTES = 64 * 1024;
const LENT_BYTES = 512 * 1024;
const MAX_ISSUES = 100;

/** The part of a context that reading needs. */
interface Source {
  readonly request: Request;
  peek(name: string): string | null;
}

function tooLarge({ maxBytes, remedy }: BodyLimits): HttpError {
  const message = `Cannot read the body: it is over the limit of ${maxBytes} bytes`;
  return new HttpError(413, remedy ? `${message}. ${remedy}` : message);
}

function checkCoding(source: Source): void {
  const coding = source.peek("content-encoding");
  if (coding && coding.toLowerCase() !== "identity") {
    throw new HttpError(
      415,
      `Cannot read the body: Content-Encoding ${quote(coding)} is not supported`,
      {
        headers: { "accept-encoding": "identity" },
      },
    );
  }
}

function checkLength(source: Source, limits: BodyLimits): number | undefined {
  const length = Number(source.peek("content-length") ?? NaN);
  if (length > limits.maxBytes) throw tooLarge(limits);
  return length >= 0 ? length : undefined;
}

/** Refuses a body that cannot be read. Gives its Content-Length, if it has one. */
export function checkBody(source: Source, limits: BodyLimits): number | undefined {
  checkCoding(source);
  return checkLength(source, limits);
}

function checkUnread(request: Request): void {
  if (request.bodyUsed) {
    throw new TypeError("Cannot read the body: it was already consumed. Read it in one way only");
  }
}

interface ReadOptions {
  /** When it aborts, even a read that is waiting throws its reason. */
  signal?: AbortSignal;
  /** Reads into one buffer, so a chunk lasts only until the next. Needs {@linkcode canLend}. */
  lend?: boolean;
}

/** Whether a body can be read into a buffer of ours. On Deno that halves the cost of reading. */
export function canLend({ body }: Request): boolean {
  try {
    body!.getReader({ mode: "byob" }).releaseLock();
    return true;
  } catch {
    return false;
  }
}

function lendingReader(
  body: ReadableStream<Uint8Array>,
): Reader<Uint8Array> {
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
}

/** The body as it arrives, within the limits. Call {@linkcode checkBody} first. */
export async function* readChunks(
  { request }: Source,
  limits: BodyLimits,
  { signal, lend }: ReadOptions = {},
): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  checkUnread(request);
  const reader = lend ? lendingReader(request.body!) : request.body?.getReader();
  if (!reader) return;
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
      yield value as Uint8Array<ArrayBuffer>;
    }
  } finally {
    signal?.removeEventListener("abort", cancel);
    cancel();
  }
}

async function gather(source: Source, limits: BodyLimits): Promise<Uint8Array<ArrayBuffer>> {
  // One buffer that doubles: a list of chunks would let one-byte chunks cost a hundred bytes each.
  let buffer = new Uint8Array(0);
  let length = 0;
  for await (const chunk of readChunks(source, limits)) {
    if (length + chunk.length > buffer.length) {
      const larger = new Uint8Array(
        Math.min(Math.max(length * 2, length + chunk.length), limits.maxBytes),
      );
      larger.set(buffer.subarray(0, length));
      buffer = larger;
    }
    buffer.set(chunk, length);
    length += chunk.length;
  }
  return length === buffer.length ? buffer : buffer.slice(0, length);
}

type Bytes = Uint8Array<ArrayBuffer>;

/** A whole body on its way, which can be asked for again. */
export class WholeBody {
  readonly #bytes: Bytes | Promise<Bytes>;
  /** Undefined when the reading watches for stalls by itself. */
  readonly #stallMs: number | undefined;

  /** `framed` says that a runtime's HTTP parser stands behind the request's Content-Length. */
  constructor(source: Source, limits: BodyLimits, framed: boolean) {
    const { request } = source;
    checkCoding(source);
    const arrived = framed ? runtime.takeArrivedBody?.(request, limits.maxBytes) : undefined;
    if (arrived) {
      this.#bytes = arrived;
      return;
    }
    const length = checkLength(source, limits) ?? Infinity;
    if (!framed || length > SMALL_BYTES || source.peek("transfer-encoding") !== null) {
      this.#bytes = gather(source, limits);
    } else {
      checkUnread(request);
      this.#bytes = request.bytes() as Promise<Bytes>;
      this.#stallMs = limits.stallMs;
    }
  }

  /** May throw as well as reject. */
  as<T>(convert: (bytes: Bytes) => T | Promise<T>): Promise<T> {
    const bytes = this.#bytes;
    if (!(bytes instanceof Promise)) return Promise.resolve(convert(bytes));
    return this.#stallMs === undefined
      ? bytes.then(convert)
      : awaitClient(bytes, this.#stallMs, convert);
  }
}

/** The charset that a Content-Type declares. */
export function charsetOf(type: string | null): string | undefined {
  return type?.includes(";")
    ? parseParameters(type).parameters.get("charset")?.toLowerCase() || undefined
    : undefined;
}

/** A body's text, by its byte-order mark, else by `charset`, else as UTF-8. */
export function textOf(body: Uint8Array, charset = "utf-8"): string {
  return (charset === "utf-8" ? runtime.quickAscii?.(body) : undefined) ??
    decodeText(body, charset);
}

/** Parses a body that was sent as a form of either kind. */
export function parseForm(
  body: Uint8Array<ArrayBuffer>,
  type: string | null,
): FormData {
  const { value } = parseParameters(type ?? "");
  if (value === "application/x-www-form-urlencoded") return parseUrlEncoded(body, charsetOf(type));
  if (value !== "multipart/form-data") {
    throw new HttpError(
      415,
      `Cannot read the body as a form: its Content-Type is ${value ? quote(value) : "missing"}. ` +
        "Send application/x-www-form-urlencoded or multipart/form-data",
    );
  }
  return parseMultipart(body, type!);
}

/** The schema's output for a value, or a 422 that lists the issues. */
export async function validate<T>(schema: StandardSchema<T>, value: unknown): Promise<T> {
  if (typeof schema?.["~standard"]?.validate !== "function") {
    throw new TypeError("Cannot check the body: the schema does not implement Standard Schema");
  }
  const result = await schema["~standard"].validate(value);
  if (!result.issues) return result.value;
  const issues = result.issues.slice(0, MAX_ISSUES).map(({ message, path = [] }) => ({
    message,
    path: path.map((step) => typeof step === "object" ? step.key : step)
      .map((key) => typeof key === "number" ? key : String(key)),
  }));
  const first = issues[0] ?? { message: "it is invalid", path: [] };
  const where = first.path.length > 0 ? `${first.path.join(".")}: ` : "";
  throw new HttpError(422, `Cannot accept the body: ${where}${first.message}`, {
    extensions: { issues },
  });
}
