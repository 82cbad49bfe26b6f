import { isSlowToDecode } from "../client/rpc/codec.ts";
import type { Endpoint } from "../client/rpc/endpoint.ts";
import { busyClock } from "../runtime/mod.ts";
import { giveWay } from "../runtime/turns.ts";
import { excessOf } from "./frame_cost.ts";

/**
 * Hands the frames of a bridge's pages to their ends. A frame that is slow to decode is spread over
 * many turns of the event loop, and what its page sends next waits for it. The hub bounds how much
 * can wait, because each of those frames gives a promise.
 */
export class FrameQueue {
  /** The last thing that waits, for each end that has any. */
  readonly #last = new Map<Endpoint, Promise<unknown>>();
  /** Slow frames are decoded one at a time, since each may take hundreds of megabytes meanwhile. */
  #decoding: Promise<unknown> = Promise.resolve();
  readonly #maxObjects: number;

  constructor(maxObjects: number) {
    this.#maxObjects = maxObjects;
  }

  /** Gives a promise, which never rejects, if the frame waits or its handler is still running. */
  read(endpoint: Endpoint, data: string | Uint8Array): Promise<unknown> | undefined {
    const excess = excessOf(data, this.#maxObjects);
    if (excess) return void this.close(endpoint, excess, excess);
    const isSlow = isSlowToDecode(data);
    if (!isSlow && !this.#last.has(endpoint)) return endpoint.received(data);
    let handler: Promise<void> | undefined;
    const decode = async (): Promise<void> => {
      const steps = endpoint.receivedInSteps(data, busyClock());
      for (;;) {
        await giveWay();
        const step = steps.next();
        if (step.done) return void (handler = step.value);
      }
    };
    return this.#enqueue(
      endpoint,
      () => isSlow ? this.#decoding = this.#decoding.then(decode) : decode(),
    )
      .then(() => handler);
  }

  /** Closes an end once the frames that it has been sent are read. */
  close(endpoint: Endpoint, reason: string, fault?: string): void {
    if (this.#last.has(endpoint)) {
      this.#enqueue(endpoint, () => endpoint.close(reason, fault));
    } else endpoint.close(reason, fault);
  }

  #enqueue(endpoint: Endpoint, work: () => unknown): Promise<unknown> {
    const done = Promise.resolve(this.#last.get(endpoint)).then(work).then(() => {
      if (this.#last.get(endpoint) === done) this.#last.delete(endpoint);
    });
    this.#last.set(endpoint, done);
    return done;
  }
}
