// The frames of RFC 6455, section 5, as a server reads and writes them. No extension is spoken.
import { isCloseCode } from "./websocket.ts";

const CONTINUATION = 0;
const TEXT = 1;
const BINARY = 2;
const CLOSE = 8;
const PING = 9;
const PONG = 10;
const FINAL = 0x80;
const MASKED = 0x80;
const MAX_CONTROL_BYTES = 125;
/** What a close frame with no code is reported as. It never goes on the wire. */
const NO_CODE = 1005;

const EMPTY = new Uint8Array(0);
const encoder = new TextEncoder();
const STRICT = { fatal: true, ignoreBOM: true };
const decoder = new TextDecoder("utf-8", STRICT);

function encodeFrame(opcode: number, payload: Uint8Array): Uint8Array {
  const { length } = payload;
  const lengthBytes = length < 126 ? 0 : length < 65536 ? 2 : 8;
  const frame = new Uint8Array(2 + lengthBytes + length);
  frame[0] = FINAL | opcode;
  frame[1] = lengthBytes === 0 ? length : lengthBytes === 2 ? 126 : 127;
  for (let at = 1 + lengthBytes, rest = length; at > 1; at--, rest = Math.floor(rest / 256)) {
    frame[at] = rest % 256;
  }
  frame.set(payload, 2 + lengthBytes);
  return frame;
}

/** A message as one frame, which shares no memory with `data`. */
export function encodeMessage(data: string | Uint8Array): Uint8Array {
  return typeof data === "string"
    ? encodeFrame(TEXT, encoder.encode(data))
    : encodeFrame(BINARY, data);
}

export function encodePing(): Uint8Array {
  return encodeFrame(PING, EMPTY);
}

export function encodePong(payload: Uint8Array): Uint8Array {
  return encodeFrame(PONG, payload);
}

/** The reason must fit in the frame: see `closeReason`. */
export function encodeClose(code: number, reason: string): Uint8Array {
  const payload = code === NO_CODE ? [] : [code >> 8, code & 0xff, ...encoder.encode(reason)];
  return encodeFrame(CLOSE, Uint8Array.from(payload));
}

/** What a client has sent. Nothing follows `close` or `violation`. */
export interface FrameEvents {
  message(data: string | Uint8Array): void;
  ping(payload: Uint8Array): void;
  pong(): void;
  close(code: number, reason: string): void;
  /** The client broke the protocol or the size limit. Close with this code. */
  violation(code: number, reason: string): void;
}

/**
 * Reads a client's frames from bytes that may be split anywhere. It holds at most one message and
 * one control frame, and refuses a message that is too large before any more of it is stored.
 */
export class FrameReader {
  readonly #maxMessageBytes: number;
  readonly #events: FrameEvents;
  #ended = false;

  // The frame that is being read.
  readonly #header = new Uint8Array(14);
  #headerLength = 0;
  #inPayload = false;
  #payloadLength = 0;
  #payloadRead = 0;
  #control: Uint8Array | undefined;

  // The message that is being read.
  #opcode = CONTINUATION;
  #message = EMPTY;
  #messageLength = 0;
  /** Checks a text that arrives in pieces, so that a bad one is refused at once. */
  #checker: InstanceType<typeof TextDecoder> | undefined;

  constructor(maxMessageBytes: number, events: FrameEvents) {
    this.#maxMessageBytes = maxMessageBytes;
    this.#events = events;
  }

  /** Takes the next bytes. It neither keeps nor changes them. */
  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length && !this.#ended;) {
      at = this.#inPayload ? this.#readPayload(bytes, at) : this.#readHeader(bytes, at);
      if (this.#inPayload && this.#payloadRead === this.#payloadLength && !this.#ended) {
        this.#endFrame();
      }
    }
  }

  #readHeader(bytes: Uint8Array, at: number): number {
    const header = this.#header;
    header[this.#headerLength++] = bytes[at]!;
    if (this.#headerLength < 2) return at + 1;
    const shortLength = header[1]! & 0x7f;
    const maskAt = shortLength < 126 ? 2 : shortLength === 126 ? 4 : 10;
    if (this.#headerLength === 2) {
      const fault = this.#faultOfStart();
      if (fault) this.#refuse(1002, fault);
    } else if (this.#headerLength === maskAt + 4) {
      let length = maskAt === 2 ? shortLength : 0;
      for (let i = 2; i < maskAt; i++) length = length * 256 + header[i]!;
      this.#beginFrame(length);
    }
    return at + 1;
  }

  /** What is wrong with the first two bytes of a frame, if anything. */
  #faultOfStart(): string | undefined {
    const first = this.#header[0]!;
    const second = this.#header[1]!;
    const opcode = first & 0x0f;
    if (first & 0x70) return "A reserved bit is set";
    if (!(second & MASKED)) return "A frame is not masked";
    if ((opcode & 7) > BINARY) return `Opcode ${opcode} is unknown`;
    if (opcode >= CLOSE) {
      if (!(first & FINAL)) return "A control frame is fragmented";
      return (second & 0x7f) > MAX_CONTROL_BYTES ? "A control frame is too long" : undefined;
    }
    const inMessage = this.#opcode !== CONTINUATION;
    if (opcode === CONTINUATION) return inMessage ? undefined : "A fragment continues no message";
    return inMessage ? "A message begins inside another" : undefined;
  }

  #beginFrame(length: number): void {
    const opcode = this.#header[0]! & 0x0f;
    if (length >= 2 ** 53) return this.#refuse(1009, "A frame is too long");
    if (opcode >= CLOSE) this.#control = new Uint8Array(length);
    else if (this.#messageLength + length > this.#maxMessageBytes) {
      return this.#refuse(1009, `The message is over the limit of ${this.#maxMessageBytes} bytes`);
    } else if (opcode !== CONTINUATION) this.#opcode = opcode;
    this.#inPayload = true;
    this.#payloadLength = length;
    this.#payloadRead = 0;
  }

  #readPayload(bytes: Uint8Array, at: number): number {
    const left = this.#payloadLength - this.#payloadRead;
    const count = Math.min(left, bytes.length - at);
    if (this.#control) this.#unmask(bytes, at, count, this.#control, this.#payloadRead);
    else {
      const isFinal = (this.#header[0]! & FINAL) !== 0;
      const start = this.#messageLength;
      this.#makeRoom(start + count, isFinal ? start + left : this.#maxMessageBytes);
      this.#unmask(bytes, at, count, this.#message, start);
      this.#messageLength += count;
      if (this.#opcode === TEXT && !(isFinal && count === left)) {
        this.#checker ??= new TextDecoder("utf-8", STRICT);
        this.#decode(this.#checker, this.#message.subarray(start, start + count), true);
      }
    }
    this.#payloadRead += count;
    return at + count;
  }

  /** One buffer that doubles as bytes arrive: neither a header nor tiny fragments can cost more. */
  #makeRoom(needed: number, most: number): void {
    if (needed <= this.#message.length) return;
    const larger = new Uint8Array(Math.min(Math.max(needed, this.#message.length * 2), most));
    larger.set(this.#message);
    this.#message = larger;
  }

  #unmask(from: Uint8Array, at: number, count: number, into: Uint8Array, start: number): void {
    const header = this.#header;
    const maskAt = this.#headerLength - 4;
    const phase = this.#payloadRead % 4;
    for (let i = 0; i < count; i++) {
      into[start + i] = from[at + i]! ^ header[maskAt + ((phase + i) & 3)]!;
    }
  }

  #endFrame(): void {
    const first = this.#header[0]!;
    const control = this.#control;
    this.#inPayload = false;
    this.#headerLength = 0;
    this.#control = undefined;
    if (control === undefined) {
      if (first & FINAL) this.#endMessage();
    } else if (first === (FINAL | PING)) this.#events.ping(control);
    else if (first === (FINAL | PONG)) this.#events.pong();
    else this.#readClose(control);
  }

  #endMessage(): void {
    const length = this.#messageLength;
    const isExact = length > 0 && length === this.#message.length;
    const bytes = isExact ? this.#message : this.#message.slice(0, length);
    const data = this.#opcode === TEXT ? this.#decode(decoder, bytes, false) : bytes;
    this.#opcode = CONTINUATION;
    this.#message = EMPTY;
    this.#messageLength = 0;
    this.#checker = undefined;
    if (data !== undefined) this.#events.message(data);
  }

  #readClose(payload: Uint8Array): void {
    const code = payload.length === 0 ? NO_CODE : payload[0]! << 8 | payload[1]!;
    if (payload.length === 1 || (payload.length > 0 && !isCloseCode(code))) {
      return this.#refuse(1002, "The close code is not valid");
    }
    const reason = this.#decode(decoder, payload.subarray(2), false);
    if (reason === undefined) return;
    this.#ended = true;
    this.#events.close(code, reason);
  }

  #decode(utf8: typeof decoder, bytes: Uint8Array, stream: boolean): string | undefined {
    try {
      return stream ? utf8.decode(bytes, { stream }) : utf8.decode(bytes);
    } catch {
      return void this.#refuse(1007, "A text is not valid UTF-8");
    }
  }

  #refuse(code: number, reason: string): void {
    this.#ended = true;
    this.#message = EMPTY;
    this.#events.violation(code, reason);
  }
}
