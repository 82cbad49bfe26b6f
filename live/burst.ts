import { originalGlobal } from "../runtime/mod.ts";

/** Code that works between its broadcasts, as a progress report does, is not sending a burst. */
const MAX_HOLD_MS = 5;

/** More than this for one client fills its packets anyway, so holding more saves nothing. */
export const MAX_HELD_BYTES = 64 * 1024;

// An app's fake timers must not hold messages for ever.
const startTimer = originalGlobal("setImmediate");
const stopTimer = originalGlobal("clearImmediate");

/**
 * Decides which broadcasts are held, so that those of one turn of the event loop cost each client
 * one write. The first of a turn goes at once, unless the last turn that had any was a burst.
 */
export class Burst {
  readonly #flush: () => void;
  #count = 0;
  #expected = false;
  #startedAt = 0;
  #timer: ReturnType<typeof setImmediate> | undefined;

  /** `flush` sends all that is held. */
  constructor(flush: () => void) {
    this.#flush = flush;
  }

  /** Runs `deliver` for one broadcast, and tells it whether to hold the message or send it now. */
  add(deliver: (hold: boolean) => void): void {
    if (this.#count > 0 && performance.now() - this.#startedAt > MAX_HOLD_MS) this.#end();
    if (this.#count++ > 0) return deliver(true);
    this.#timer = startTimer()(() => this.#end());
    deliver(this.#expected);
    this.#startedAt = performance.now();
  }

  #end(): void {
    stopTimer()(this.#timer);
    this.#expected = this.#count > 1;
    this.#count = 0;
    this.#flush();
  }
}
