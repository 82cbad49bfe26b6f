import { joinBytes } from "../../engines/socket.ts";
import { Burst, MAX_HELD_BYTES } from "../burst.ts";
import type { LiveBody } from "../live_body.ts";

/** The clients that have all of a channel's history, and wait for its next event. */
export class Audience {
  readonly #streams = new Set<LiveBody>();
  readonly #polls = new Set<() => void>();
  readonly #burst = new Burst(() => this.flush());
  readonly #held: Uint8Array[] = [];
  #heldBytes = 0;

  /** Sends an event to the streams, as one chunk with the rest of its burst, and wakes the polls. */
  send(frame: Uint8Array): void {
    for (const wake of this.#polls) wake();
    if (this.#streams.size === 0) return;
    this.#burst.add((hold) => {
      this.#held.push(frame);
      this.#heldBytes += frame.length;
      if (!hold || this.#heldBytes > MAX_HELD_BYTES) this.flush();
    });
  }

  /** Sends the events that are held. */
  flush(): void {
    if (this.#held.length === 0) return;
    const chunk = joinBytes(this.#held.splice(0));
    this.#heldBytes = 0;
    for (const body of this.#streams) body.push(chunk);
  }

  /** Sends every later event to a stream, until the signal aborts. */
  async stream(body: LiveBody, signal: AbortSignal): Promise<void> {
    // It has the held events already, from the history.
    this.flush();
    this.#streams.add(body);
    await new Promise((resolve) => signal.addEventListener("abort", resolve));
    this.#streams.delete(body);
  }

  /** Resolves at the next event, at the timeout, or when the signal aborts. */
  nextEvent(signal: AbortSignal, timeoutMs: number): Promise<void> {
    return new Promise((resolve) => {
      if (signal.aborted) return resolve();
      const wake = (): void => {
        clearTimeout(timer);
        this.#polls.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, timeoutMs);
      this.#polls.add(wake);
      signal.addEventListener("abort", wake);
    });
  }
}
