import type { IncomingMessage } from "node:http";

type Bytes = Uint8Array<ArrayBuffer>;

/** The body of a request to `node:http`. It is read only as fast as it is asked for. */
export class IncomingBody {
  readonly #incoming: IncomingMessage;
  readonly #invite: () => void;
  #started = false;
  #discarded = false;
  #wake: (() => void) | undefined;

  /** `invite` is called before the first read. */
  constructor(incoming: IncomingMessage, invite: () => void) {
    this.#incoming = incoming;
    this.#invite = invite;
  }

  get started(): boolean {
    return this.#started;
  }

  /** The next bytes, or undefined at the end. Throws unless the whole body has arrived by then. */
  async read(): Promise<Bytes | undefined> {
    const incoming = this.#incoming;
    if (!this.#started) {
      this.#started = true;
      this.#invite();
      incoming.on("readable", this.wake);
    }
    while (!this.#discarded) {
      // What has arrived can be read even after the client has left, as ffmpeg does at once.
      const chunk = incoming.read() as Buffer | null;
      if (chunk !== null) return ownBytes(chunk);
      if (incoming.complete) return undefined;
      if (incoming.destroyed || incoming.socket.destroyed) break;
      await new Promise<void>((resolve) => this.#wake = resolve);
    }
    throw new Error("The connection was closed before the whole body was read");
  }

  /** Has a waiting read look again. Call it when the connection closes. */
  readonly wake = (): void => this.#wake?.();

  /** Throws the rest away as it arrives, so that the client gets to read the response. */
  discard(): void {
    this.#discarded = true;
    this.#incoming.off("readable", this.wake).resume();
    this.wake();
  }

  stream(): ReadableStream<Uint8Array> {
    return new ReadableStream({
      pull: async (controller) => {
        const bytes = await this.read();
        if (bytes) controller.enqueue(bytes);
        else controller.close();
      },
      cancel: () => this.discard(),
    }, { highWaterMark: 0 });
  }
}

/** A plain array with a buffer of its own. A pooled one would show other requests' bytes. */
function ownBytes(chunk: Buffer): Bytes {
  return chunk.length === chunk.buffer.byteLength
    ? new Uint8Array(chunk.buffer as ArrayBuffer)
    : new Uint8Array(chunk);
}
