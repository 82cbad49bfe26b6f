import type { Transport } from "../runtime/types.ts";

/** Something that outlives its handler, and that a stopping server must end. */
export interface Stoppable {
  /** False once it has ended by itself. */
  isOpen(): boolean;
  stop(): void;
}

/** What the requests of one listening server share. */
export class Site {
  readonly transport: Transport;
  /** Undefined where someone else started the server. */
  readonly secure: boolean | undefined;
  stopping = false;
  readonly #live = new Set<Stoppable>();
  #sweepAt = 64;

  constructor(transport: Transport, secure?: boolean) {
    this.transport = transport;
    this.secure = secure;
  }

  /** Whether `serve` started the server, so that responses go from us straight to the runtime. */
  get isOurs(): boolean {
    return this.secure !== undefined;
  }

  track(item: Stoppable): void {
    if (this.stopping) return item.stop();
    // Bun does not say when a response has been sent, so look for the ended ones now and then.
    if (this.#live.size >= this.#sweepAt) {
      for (const other of this.#live) if (!other.isOpen()) this.#live.delete(other);
      this.#sweepAt = this.#live.size * 2 + 64;
    }
    this.#live.add(item);
  }

  forget(item: Stoppable): void {
    this.#live.delete(item);
  }

  stop(): void {
    this.stopping = true;
    const items = [...this.#live];
    this.#live.clear();
    for (const item of items) if (item.isOpen()) item.stop();
  }
}
