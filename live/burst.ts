import { originalGlobal } from "../runtime/mod.ts";

/** Code that works between its broadcasts, as a progress report does, is not sending a burst. */
const MAX_HOLD_MS = 5;

/** A broadcast that comes this soon after a burst probably starts the next one. */
const NEXT_BURST_MS = 100;

/** More than this for one client fills its packets anyway, so holding more saves nothing. */
export const MAX_HELD_BYTES = 64 * 1024;

// An app's fake timers must not hold messages for ever.
const startTimer = /* @__PURE__ */ originalGlobal("setImmediate");
const stopTimer = /* @__PURE__ */ originalGlobal("clearImmediate");

/**
 * Decides which broadcasts are held, so that those of one turn of the event loop cost each client
 * one write. The first of a turn goes at once, unless a burst has only just ended.
 */
export class Burst {
  readonly #flush: () => void;
  #count = 0;
  #expectedUntil = 0;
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
    deliver(performance.now() < this.#expectedUntil);
    this.#startedAt = performance.now();
  }

  #end(): void {
    stopTimer()(this.#timer);
    const wasBurst = this.#count > 1;
    this.#count = 0;
    this.#flush();
    this.#expectedUntil = wasBurst ? performance.now() + NEXT_BURST_MS : 0;
  }
}
