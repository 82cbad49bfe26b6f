import type { IncomingMessage } from "node:http";
import { runtime } from "../../runtime/mod.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** How far reading runs ahead of the app. */
const AHEAD_BYTES = 256 * 1024;
const AHEAD_CHUNKS = 256;

/** The body of a request to `node:http`. It is read only about as fast as it is asked for. */
export class IncomingBody {
  readonly #incoming: IncomingMessage;
  readonly #sendContinue: () => void;
  readonly #chunks: Uint8Array[] = [];
  #size = 0;
  #started = false;
  #discarded = false;
  #wake: (() => void) | undefined;

  /** `sendContinue` is called before the first read. */
  constructor(incoming: IncomingMessage, sendContinue: () => void) {
    this.#incoming = incoming;
    this.#sendContinue = sendContinue;
  }

  get started(): boolean {
    return this.#started;
  }

  /** Whether bytes have arrived that the app may yet read. */
  get hasUnread(): boolean {
    return this.#size + this.#incoming.readableLength > 0;
  }

  /** Whether all that has arrived was taken, and the body is not complete. */
  get isWaitingForData(): boolean {
    const incoming = this.#incoming;
    return this.#started && !incoming.complete && !incoming.isPaused() && !this.hasUnread;
  }

  /** Has a waiting read look again. Call it when the connection closes. */
  readonly wake = (): void => this.#wake?.();

  readonly #arrived = (chunk: Uint8Array): void => {
    if (this.#discarded) return runtime.freeChunk?.(chunk);
    this.#size += chunk.length;
    if (this.#chunks.push(chunk) >= AHEAD_CHUNKS || this.#size >= AHEAD_BYTES) {
      this.#incoming.pause();
    }
    this.wake();
  };

  #listen(): void {
    this.#started = true;
    this.#incoming.on("data", this.#arrived).on("end", this.wake);
  }

  /** Waits for a chunk. False at the end, and throws unless the whole body has arrived by then. */
  async #hasMore(): Promise<boolean> {
    const incoming = this.#incoming;
    if (!this.#started) {
      this.#sendContinue();
      this.#listen();
    }
    while (!this.#discarded) {
      if (this.#chunks.length > 0) return true;
      if (incoming.complete && incoming.readableLength === 0) return false;
      if (incoming.destroyed || incoming.socket.destroyed) {
        // What has arrived can be read even after the client has left, as ffmpeg does at once.
        const rest = incoming.off("data", this.#arrived).read() as Uint8Array | null;
        if (rest === null) break;
        this.#arrived(rest);
      } else {
        incoming.resume();
        await new Promise<void>((resolve) => this.#wake = resolve);
      }
    }
    throw new Error("The connection was closed before the whole body was read");
  }

  /**
   * Moves what has arrived into `target`, and gives its size. It is always copied, because a chunk
   * may lie in a pool beside other requests' bytes.
   */
  #moveInto(target: Uint8Array): number {
    let filled = 0;
    while (filled < target.length && this.#chunks.length > 0) {
      const chunk = this.#chunks[0]!;
      const count = Math.min(chunk.length, target.length - filled);
      target.set(count === chunk.length ? chunk : chunk.subarray(0, count), filled);
      filled += count;
      if (count < chunk.length) this.#chunks[0] = chunk.subarray(count);
      else {
        this.#chunks.shift();
        runtime.freeChunk?.(chunk);
      }
    }
    this.#size -= filled;
    return filled;
  }

  /** Reads all of a body whose Content-Length is `length`. */
  async whole(length: number): Promise<Bytes> {
    // Most come with their head, and the parser hands them over before this goes on.
    await undefined;
    if (!this.#started && length > 0 && this.#incoming.readableLength === length) {
      this.#started = true;
      const chunk = this.#incoming.read() as Bytes;
      // It is copied if it lies in a pool beside other requests' bytes.
      return new Uint8Array(chunk.buffer.byteLength === length ? chunk.buffer : chunk);
    }
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length;) {
      if (!await this.#hasMore()) throw new Error("The body is shorter than its length");
      filled += this.#moveInto(filled === 0 ? bytes : bytes.subarray(filled));
    }
    return bytes;
  }

  stream(): ReadableStream<Uint8Array> {
    return new ReadableStream({
      type: "bytes",
      pull: async (controller) => {
        const hasMore = await this.#hasMore();
        const lent = controller.byobRequest;
        if (!hasMore) {
          controller.close();
          lent?.respond(0);
        } else if (lent) lent.respond(this.#moveInto(lent.view as Uint8Array));
        else {
          const bytes = new Uint8Array(this.#size);
          this.#moveInto(bytes);
          controller.enqueue(bytes);
        }
      },
      cancel: () => this.discard(),
    }, { highWaterMark: 0 });
  }

  /** Throws the rest away as it arrives, so that the client gets to read the response. */
  discard(): void {
    this.#discarded = true;
    this.#size = this.#chunks.length = 0;
    if (!this.#started) this.#listen();
    this.#incoming.resume();
    this.wake();
  }
}
