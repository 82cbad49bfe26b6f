import { HttpError, quote } from "../errors.ts";
import { parseParameters } from "../fields.ts";

/** The most that one part's headers may take. */
export const MAX_HEAD_BYTES = 16 * 1024;

/** RFC 2046 allows 70 characters, and some clients use a few more. */
const BOUNDARY = /^[\x20-\x7e]{1,200}$/;
const UTF8_MARK = [0xef, 0xbb, 0xbf];
const CR = 0x0d;
const LF = 0x0a;
const DASH = 0x2d;

/** A part is its header lines, then any number of runs of content, then its end. */
export type Piece =
  | { kind: "head"; bytes: Uint8Array }
  | { kind: "data"; bytes: Uint8Array }
  | { kind: "end" };

/** The 400 for a form that breaks the grammar. */
export function malformed(why: string): HttpError {
  return new HttpError(400, `Cannot read the form: ${why}`);
}

/** Gives a Content-Type back if it is that of a multipart form. `wanted` is for the 415 if not. */
export function checkMultipart(type: string, wanted: string): string {
  const { value } = parseParameters(type);
  if (value === "multipart/form-data") return type;
  throw new HttpError(
    415,
    `Cannot read ${wanted}: its Content-Type is ${value ? quote(value) : "missing"}. ` +
      'Send multipart/form-data, as <form enctype="multipart/form-data"> does',
  );
}

function pairAt(bytes: Uint8Array, at: number): number {
  return (bytes[at]! << 5) ^ bytes[at + 1]!;
}

/**
 * Splits a multipart body (RFC 2046) into parts, however it is cut into chunks. Content is given as
 * views of those chunks, so nothing is copied and nothing but one part's headers is held.
 */
export class MultipartSplitter {
  /** CRLF, two dashes and the boundary. Its one CR means that two matches never overlap. */
  readonly #delimiter: Uint8Array;
  /** 1 for each pair of bytes that may stand side by side in the delimiter. */
  readonly #pairs = new Uint8Array(1 << 13);
  #state: "mark" | "preamble" | "boundary" | "head" | "content" | "epilogue" = "mark";
  /** How much of the delimiter the input so far ends with. The first needs no CRLF before it. */
  #matched = 2;
  /** How much of that is no content even if the match fails. */
  #borrowed = 2;
  #marked = 0;
  #head = new Uint8Array(256);
  #headLength = 0;

  constructor(contentType: string) {
    const boundary = parseParameters(contentType).parameters.get("boundary");
    if (!boundary) {
      throw malformed("its Content-Type has no boundary. Let the client set that header itself");
    }
    if (!BOUNDARY.test(boundary)) throw malformed("its boundary is too long or is not ASCII");
    const delimiter = this.#delimiter = new TextEncoder().encode(`\r\n--${boundary}`);
    for (let i = 0; i < delimiter.length - 1; i++) this.#pairs[pairAt(delimiter, i)] = 1;
  }

  /** The pieces that one more chunk completes. A head's bytes last until the next piece. */
  *push(chunk: Uint8Array): Generator<Piece> {
    for (let at = 0; at < chunk.length && this.#state !== "epilogue";) {
      if (this.#state === "mark") {
        if (chunk[at] === UTF8_MARK[this.#marked++]) at++;
        else this.#state = "preamble";
      } else if (this.#state === "boundary") this.#readBoundaryLine(chunk[at++]!);
      else if (this.#state === "head") at = yield* this.#readHead(chunk, at);
      else at = yield* this.#readContent(chunk, at);
    }
  }

  /** Throws unless the closing boundary has been seen. */
  end(): void {
    if (this.#state === "epilogue") return;
    throw malformed(
      this.#state === "mark" || this.#state === "preamble"
        ? "the boundary that its Content-Type names is not in the body"
        : "it ends before its closing boundary",
    );
  }

  *#readContent(chunk: Uint8Array, at: number): Generator<Piece, number> {
    const delimiter = this.#delimiter;
    const inPart = this.#state === "content";
    let start = at;
    if (this.#matched > 0 && !this.#continues(chunk, at, this.#matched)) {
      const bytes = delimiter.subarray(this.#borrowed, this.#matched);
      if (inPart && bytes.length > 0) yield { kind: "data", bytes };
      this.#matched = this.#borrowed = 0;
    }
    if (this.#matched === 0) {
      start = this.#find(chunk, at);
      if (inPart && start > at) yield { kind: "data", bytes: chunk.subarray(at, start) };
    }
    const taken = Math.min(delimiter.length - this.#matched, chunk.length - start);
    this.#matched += taken;
    if (this.#matched === delimiter.length) {
      this.#state = "boundary";
      this.#headLength = 0;
      if (inPart) yield { kind: "end" };
    }
    return start + taken;
  }

  /** Whether the chunk from `at` agrees with the delimiter from `from`, as far as both go. */
  #continues(chunk: Uint8Array, at: number, from: number): boolean {
    const length = Math.min(this.#delimiter.length - from, chunk.length - at);
    for (let i = 0; i < length; i++) if (chunk[at + i] !== this.#delimiter[from + i]) return false;
    return true;
  }

  /** Where a delimiter starts, or may start if the chunk ends inside it. Else the chunk's end. */
  #find(chunk: Uint8Array, at: number): number {
    // One pair of bytes in each stretch is enough to rule out a delimiter that starts there. This is
    // twice as quick as Horspool's search, and Deno's Buffer.indexOf is many times slower than either.
    const pairs = this.#pairs;
    const stretch = this.#delimiter.length - 1;
    for (; at + stretch < chunk.length; at += stretch) {
      if (pairs[pairAt(chunk, at + stretch - 1)] === 0) continue;
      for (let start = at; start < at + stretch; start++) {
        if (chunk[start] === CR && this.#continues(chunk, start, 0)) return start;
      }
    }
    for (; at < chunk.length; at++) {
      if (chunk[at] === CR && this.#continues(chunk, at, 0)) return at;
    }
    return chunk.length;
  }

  /** After a boundary come two dashes, or optional spaces and CRLF. */
  #readBoundaryLine(byte: number): void {
    const first = this.#headLength === 0;
    const previous = first ? undefined : this.#head[this.#headLength - 1];
    this.#keep(byte);
    if (previous === DASH && byte === DASH) this.#state = "epilogue";
    else if (byte === LF && previous === CR) {
      this.#state = "head";
      this.#headLength = 0;
    } else if (byte === LF) throw malformed("its lines end in LF. End them in CRLF");
    else if (
      previous === DASH || previous === CR ||
      !(byte === CR || byte === 0x20 || byte === 0x09 || (first && byte === DASH))
    ) throw malformed("a boundary is followed by other text. Use one that is not in the content");
  }

  *#readHead(chunk: Uint8Array, at: number): Generator<Piece, number> {
    while (at < chunk.length) {
      this.#keep(chunk[at]!);
      if (chunk[at++] !== LF) continue;
      const length = this.#headLength;
      if (this.#head[length - 2] !== CR) throw malformed("its lines end in LF. End them in CRLF");
      if (length > 2 && this.#head[length - 3] !== LF) continue;
      this.#state = "content";
      // In a part with no content, the blank line may be the delimiter's own CRLF.
      this.#matched = this.#borrowed = 2;
      yield { kind: "head", bytes: this.#head.subarray(0, Math.max(length - 4, 0)) };
      break;
    }
    return at;
  }

  #keep(byte: number): void {
    if (this.#headLength === this.#head.length) {
      if (this.#headLength === MAX_HEAD_BYTES) {
        throw new HttpError(
          413,
          `Cannot read the form: a part's headers are over the limit of ${MAX_HEAD_BYTES} bytes`,
        );
      }
      const larger = new Uint8Array(MAX_HEAD_BYTES);
      larger.set(this.#head);
      this.#head = larger;
    }
    this.#head[this.#headLength++] = byte;
  }
}
