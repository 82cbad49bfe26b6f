// A frame goes on the wire in the cheapest of three forms:
// - JSON, if that keeps every value. `[0,1,"add",[2,3]]` is answered by `[4,1,5]`.
// - "~" and then JSON in which each array is `[tag, payload]`, with the tags of values.ts.
//   `~[0,[4,2,[3,"ff"]]]` is the result `255n`.
// - Binary, if it holds bytes: the second form in UTF-8, a zero byte, then each value's bytes.
//   `~[0,[4,3,[7,["Uint8Array",3]]]]` is followed by the zero and three more bytes.
import { Budget, type Clock } from "./budget.ts";
import { EVENTS, VALUE } from "./frames.ts";
import type { Borrowed, Lent } from "./loan.ts";
import { measure } from "./measure.ts";
import { finish, type Steps } from "./steps.ts";
import { isPlain, MAX_DEPTH, pack, unpack } from "./values.ts";

/** A frame as a transport carries it. */
export type Encoded = string | Uint8Array<ArrayBuffer>;

const TAGGED = "~";
/** Up to this length, no JSON takes more than some milliseconds to decode. */
const LONG_TEXT = 64 * 1024;

function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

function checkSize(bytes: number, maxBytes: number): void {
  if (bytes > maxBytes) {
    throw new RangeError(
      `Cannot send ${bytes} bytes: maxMessageBytes is ${maxBytes}. Raise it at both ends, or use an upload`,
    );
  }
}

/** Throws if a text frame takes more than `maxBytes` on the wire. */
export function checkTextSize(text: string, maxBytes: number): void {
  if (text.length * 3 > maxBytes) checkSize(utf8(text).length, maxBytes);
}

function join(parts: Uint8Array[], size: number): Encoded {
  const bytes = new Uint8Array(size);
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

/** A frame that holds Blobs, whose bytes must be read before it can be sent. */
export class Unread {
  readonly length: number;
  /** The size of all but the Blobs. */
  heldBytes = 0;
  readonly #parts: (Uint8Array | Blob)[];

  constructor(parts: (Uint8Array | Blob)[], length: number) {
    this.length = length;
    // Copied, because their owner may change them before the Blobs have been read.
    this.#parts = parts.map((part) => {
      if (part instanceof Blob) return part;
      this.heldBytes += part.length;
      return part.slice();
    });
  }

  async read(): Promise<Encoded> {
    const parts: Uint8Array[] = [];
    for (const part of this.#parts) {
      parts.push(part instanceof Blob ? new Uint8Array(await part.arrayBuffer()) : part);
    }
    if (sizeOf(parts) !== this.length) throw new Error("Cannot send a file: its size has changed");
    return join(parts, this.length);
  }
}

function sizeOf(parts: (Uint8Array | Blob)[]): number {
  return parts.reduce((sum, part) => sum + (part instanceof Blob ? part.size : part.length), 0);
}

/**
 * Throws for a value that cannot be sent, and for a frame over `maxBytes`. Functions and signals are
 * added to `lent`, and are refused without it.
 */
export function encode(frame: unknown[], maxBytes: number, lent?: Lent): Encoded | Unread {
  const parts: (Uint8Array | Blob)[] = [];
  const text = isPlain(frame, 0)
    ? JSON.stringify(frame)
    : TAGGED + JSON.stringify(pack(frame, [], { parts, lent, budget: new Budget() }));
  if (parts.length === 0) {
    checkTextSize(text, maxBytes);
    return text;
  }
  // JSON never holds a zero byte, so one marks where it ends.
  parts.unshift(utf8(`${text}\0`));
  const size = sizeOf(parts);
  checkSize(size, maxBytes);
  return parts.some((part) => part instanceof Blob)
    ? new Unread(parts, size)
    : join(parts as Uint8Array[], size);
}

/** Whether a frame is in the second or third form. */
export function isTagged(data: string | Uint8Array): boolean {
  return typeof data !== "string" || data[0] === TAGGED;
}

/** A frame's JSON, with its "~" if it has one. */
export function textOf(data: string | Uint8Array): string {
  if (typeof data === "string") return data;
  return new TextDecoder().decode(data.subarray(0, data.indexOf(0)));
}

/** About how much memory a frame's values take. */
export function decodedBytes(data: string | Uint8Array): number {
  return measure(textOf(data)).bytes + (typeof data === "string" ? 0 : data.length);
}

/** Whether decoding a frame may take much longer than parsing its JSON. */
export function isSlowToDecode(data: string | Uint8Array): boolean {
  if (data.length <= LONG_TEXT || !isTagged(data)) return false;
  return typeof data === "string" || !data.subarray(0, LONG_TEXT).includes(0);
}

/** Throws for whatever `encode` could not have made. */
export function decode(data: string | Uint8Array, borrow?: () => Borrowed): unknown {
  if (isTagged(data)) return finish(decodeInSteps(data, borrow));
  const frame = JSON.parse(data as string);
  // A short text has no room to nest too deeply. A feed sends whatever JSON it was given, and one
  // deep event must not close all of its pages.
  if (data.length <= 2 * MAX_DEPTH || frame?.[0] === EVENTS || frame?.[0] === VALUE) return frame;
  if (data.length > LONG_TEXT ? measure(data as string).depth > MAX_DEPTH : !isPlain(frame, 0)) {
    throw new RangeError();
  }
  return frame;
}

/** As `decode`. `now` times the work on Maps and Sets. */
export function* decodeInSteps(
  data: string | Uint8Array,
  borrow?: () => Borrowed,
  now?: Clock,
): Steps<unknown> {
  if (!isTagged(data)) return decode(data);
  const bytes = typeof data === "string" ? new Uint8Array() : data;
  let at = bytes.indexOf(0) + 1;
  // Each run of bytes is taken once, so that a small frame cannot ask for much memory.
  const take = (length: number): ArrayBuffer => {
    if (length !== length >>> 0 || at + length > bytes.length) throw new RangeError();
    return new Uint8Array(bytes.subarray(at, at += length)).buffer;
  };
  const packed = JSON.parse(textOf(data).slice(1));
  yield;
  const frame = yield* unpack(packed, 0, {
    take,
    borrow,
    budget: new Budget(now),
  });
  if (at !== bytes.length) throw new RangeError();
  return frame;
}
