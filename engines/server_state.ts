import { unref } from "../runtime/mod.ts";
import { ResponseBudget } from "./response_budget.ts";

const SWEEP_MS = 5000;

/** Something that outlives its handler, and that a stopping server must end. */
export interface Stoppable {
  /** False once it has ended by itself. */
  isOpen(): boolean;
  stop(): void;
}

/** What the connections of one listening server share: its scheme, its memory, and what its `stop` must end. */
export class ServerState {
  /** Whether it listens with TLS. Undefined where someone else started the server. */
  readonly secure: boolean | undefined;
  readonly responses: ResponseBudget;
  stopping = false;
  readonly #live = new Set<Stoppable>();
  #sweepAt = 16;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(secure?: boolean, maxTotalResponseBytes?: number) {
    this.secure = secure;
    this.responses = new ResponseBudget(maxTotalResponseBytes);
  }

  /** Whether `serve` started it, so that a delivered response goes straight to the engine. */
  get isOurs(): boolean {
    return this.secure !== undefined;
  }

  track(item: Stoppable): void {
    if (this.stopping) return item.stop();
    if (this.#live.size >= this.#sweepAt) this.#sweep();
    this.#live.add(item);
    if (this.#timer === undefined) unref(this.#timer = setInterval(() => this.#sweep(), SWEEP_MS));
  }

  /** Bun does not say when a response has been sent, so look for the ended ones now and then. */
  #sweep(): void {
    for (const item of this.#live) if (!item.isOpen()) this.#live.delete(item);
    this.#sweepAt = this.#live.size * 2 + 16;
    if (this.#live.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  forget(item: Stoppable): void {
    this.#live.delete(item);
  }

  stop(): void {
    this.stopping = true;
    clearInterval(this.#timer);
    const items = [...this.#live];
    this.#live.clear();
    for (const item of items) if (item.isOpen()) item.stop();
  }
}
