import type { ServerResponse } from "node:http";
import { nextTurn } from "../../runtime/mod.ts";
import { cutOff } from "../special_responses.ts";
import { LazyResponse } from "./lazy_response.ts";
import type { ReadResult, StreamReader } from "../../runtime/types.ts";

/** Smaller chunks are copied, so that many of them can share one write. */
const COPY_BYTES = 16 * 1024;
/** How long a stream and a fast client may keep the event loop to themselves. */
const TURN_MS = 4;

/** These are ours to choose, whatever the app has said. No trailer follows a Response. */
const FRAMING = ["content-length", "transfer-encoding", "trailer"];

function ignore(): void {}

function checked(chunk: unknown): Uint8Array {
  if (chunk instanceof Uint8Array) return chunk;
  if (typeof chunk === "string") return Buffer.from(chunk);
  throw new TypeError("A response's stream must give Uint8Array chunks");
}

/** Writes one web-standard response to `node:http`. */
export class ResponseWriter {
  readonly #outgoing: ServerResponse;
  #reader: StreamReader<unknown> | undefined;
  #wake: (() => void) | undefined;
  #stopped = false;
  /** Whether the body is going out in chunks, and more of them may follow. */
  #chunking = false;
  /** Whether a head with a Content-Length has gone out. */
  isSized = false;
  /** Whether to close the connection after this response. */
  closing = false;

  constructor(outgoing: ServerResponse) {
    this.#outgoing = outgoing;
  }

  /** Whether it is waiting for a stream's next chunk, with nothing left to write. */
  get isWaitingForData(): boolean {
    return this.#reader !== undefined && this.#outgoing.socket?.writableLength === 0;
  }

  /**
   * Sends bytes that change nothing, if there are any, to make a closed socket show itself: an
   * interim response before the head, or a leading zero of the next chunk's size.
   */
  probe(): boolean {
    const outgoing = this.#outgoing;
    if (outgoing.req.httpVersion !== "1.1") return false;
    if (!outgoing.headersSent) outgoing.writeContinue();
    else if (this.#chunking && this.isWaitingForData) outgoing.socket!.write("0");
    else return false;
    return true;
  }

  /** The client has left. */
  stop(): void {
    this.#stopped = true;
    this.#reader?.cancel().catch(ignore);
    this.#wake?.();
  }

  /** Sends a response with no body, or with one that is at hand. */
  sendWhole(response: Response, body?: string | Uint8Array): void {
    const length = body === undefined ? this.#lengthOfNone(response) : Buffer.byteLength(body);
    this.#writeHead(response, length);
    // Text goes out in one write with the head, and in the same encoding: that must be Latin-1.
    if (typeof body !== "string") this.#outgoing.end(body);
    else if (length === body.length) this.#outgoing.end(body, "latin1");
    else this.#outgoing.end(Buffer.from(body));
  }

  #lengthOfNone(response: Response): number | undefined {
    return this.#outgoing.req.method === "HEAD" ? declaredLength(response) : 0;
  }

  /** Sends any response. If it rejects, `cut` must follow unless nothing has been sent. */
  async send(response: Response): Promise<void> {
    if (response.body === null) return this.#stopped ? undefined : this.sendWhole(response);
    const reader = this.#reader = response.body.getReader();
    try {
      if (!this.#stopped) await this.#sendStream(response, reader);
    } finally {
      this.#chunking = false;
      this.#reader = undefined;
      reader.cancel().catch(ignore);
    }
  }

  async #sendStream(response: Response, reader: StreamReader<unknown>): Promise<void> {
    const outgoing = this.#outgoing;
    const length = declaredLength(response);
    const isHead = outgoing.req.method === "HEAD";
    let read = reader.read();
    const turn = nextTurn();
    const readThisTurn = (): Promise<ReadResult<unknown> | undefined> =>
      Promise.race([read.catch(() => undefined), turn]);

    // A Response does not tell the size of its body. One that ends at once is sent with its length.
    let first: Uint8Array | undefined;
    const result = await readThisTurn();
    if (length === undefined && result?.value instanceof Uint8Array) {
      first = new Uint8Array(result.value);
      read = reader.read();
      if ((await readThisTurn())?.done && !this.#stopped) return this.sendWhole(response, first);
    }
    if (this.#stopped) return;
    if (result?.done && length === undefined) return this.sendWhole(response);
    this.#writeHead(response, length);
    if (isHead) return void outgoing.end();
    if (first?.length) outgoing.write(first);
    else if (!result) {
      outgoing.write("", "latin1"); // Alone, `flushHeaders` would send the head as UTF-8.
      outgoing.flushHeaders();
    }
    this.#chunking = length === undefined;
    this.isSized = length !== undefined;

    let left = length ?? Infinity;
    for (let turnEndsAt = performance.now() + TURN_MS;; read = reader.read()) {
      const { done, value } = await read;
      if (this.#stopped) return;
      if (done) break;
      const bytes = checked(value);
      if (bytes.length > left) throw new RangeError("The body is longer than its Content-Length");
      left -= bytes.length;
      if (bytes.length > 0) await this.#write(bytes);
      if (performance.now() < turnEndsAt) continue;
      await nextTurn();
      turnEndsAt = performance.now() + TURN_MS;
    }
    if (length !== undefined && left > 0) throw cutOff("The body is shorter than its length");
    outgoing.end();
  }

  /** Resolves when there is room for more, and the stream is free to reuse `bytes`. */
  #write(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve) => {
      const written = this.#wake = (): void => resolve();
      if (bytes.length >= COPY_BYTES) this.#outgoing.write(bytes, written);
      else if (this.#outgoing.write(Buffer.from(bytes), written)) resolve();
    });
  }

  #writeHead(response: Response, length: number | undefined): void {
    const { status, statusText } = response;
    const lines: string[] = [];
    for (const [name, value] of LazyResponse.entriesOf(response)) {
      if (!FRAMING.includes(name)) lines.push(name, value);
    }
    if (length !== undefined && status !== 204 && status !== 304) {
      lines.push("content-length", String(length));
    }
    if (this.closing && !response.headers.has("connection")) lines.push("connection", "close");
    // Set each time, or a 500 would keep the text of the head that was refused.
    this.#outgoing.statusMessage = statusText;
    this.#outgoing.writeHead(status, lines);
  }

  /** Ends the connection so that the client can tell that the response is incomplete. */
  async cut(): Promise<void> {
    const { socket, httpVersion } = this.#outgoing.req;
    await nextTurn(); // What has been written reaches the socket first.
    // HTTP/1.0 has no chunks, so there a plain close would look like the end of the body.
    if (httpVersion === "1.0" && !("encrypted" in socket)) socket.resetAndDestroy?.();
    socket.destroy();
  }
}

function declaredLength({ headers }: Response): number | undefined {
  const length = headers.get("content-length") ?? "";
  return /^\d{1,15}$/.test(length) ? Number(length) : undefined;
}
