/** The estimated overhead of a waiting message, so that empty ones count too. */
const MESSAGE_BYTES = 64;

/** Runs one client's handlers one at a time. None of the functions that it is given may reject. */
export class Inbox {
  readonly #maxBytes: number;
  #last: Promise<unknown> = Promise.resolve();
  #waitingBytes = 0;
  #discarding = false;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Runs a handler after all the earlier ones. */
  add(handler: () => unknown): void {
    this.#last = this.#last.then(handler);
  }

  /** Adds the handler of a message. False, and it will not run, if too much is waiting already. */
  addMessage(data: string | Uint8Array, handler: () => unknown): boolean {
    if (this.#waitingBytes > this.#maxBytes) return false;
    const bytes = data.length + MESSAGE_BYTES;
    this.#waitingBytes += bytes;
    this.add(() => {
      this.#waitingBytes -= bytes;
      if (!this.#discarding) return handler();
    });
    return true;
  }

  /** The messages that still wait will not be handled. */
  discardMessages(): void {
    this.#discarding = true;
  }
}
