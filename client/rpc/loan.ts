// Functions and signals cannot travel, so a call lends them. They stay with the caller, the callee
// gets stand-ins, and both ends forget them when the call ends.
import { ABORT, CANCEL, type Post } from "./frames.ts";
import type { Anything } from "./types.ts";

/** The functions and signals in a call's arguments, in the order in which they are written. */
export type Lent = (AbortSignal | ((...args: unknown[]) => unknown))[];

/** Sends a frame that ends with a reason, or without the reason if that cannot be sent. */
function postReason(post: Post, frame: unknown[], reason: unknown): void {
  try {
    post([...frame, reason]);
  } catch {
    post(frame);
  }
}

/** The caller's side: what one call has lent, and the signals that it listens to. */
export class Loan {
  readonly #id: number;
  readonly #lent: Lent;
  readonly #post: Post;
  readonly #removers: (() => void)[] = [];

  constructor(id: number, lent: Lent, post: Post) {
    this.#id = id;
    this.#lent = lent;
    this.#post = post;
    lent.forEach((item, index) => {
      if (typeof item === "function") return;
      this.watch(item, () => postReason(post, [ABORT, id, index], item.reason));
    });
  }

  /** Listens to a signal until the loan ends. */
  watch(signal: AbortSignal, listener: () => void): void {
    signal.addEventListener("abort", listener);
    this.#removers.push(() => signal.removeEventListener("abort", listener));
  }

  item(index: number): unknown {
    return this.#lent.at(index);
  }

  /** Tells the callee that nobody waits for the call any more. */
  cancel(reason: unknown): void {
    postReason(this.#post, [CANCEL, this.#id], reason);
  }

  end(): void {
    for (const remove of this.#removers) remove();
  }
}

/** The callee's side: the stand-ins for what one call was lent. */
export class Borrowed {
  /** Undefined at the index of a function. */
  readonly #controllers: (AbortController | undefined)[] = [];
  /** Runs one of the caller's functions. It is set for as long as the call runs. */
  callBack: ((index: number, args: unknown[]) => unknown) | undefined;

  addFunction(): (...args: unknown[]) => unknown {
    const index = this.#controllers.push(undefined) - 1;
    return (...args) => {
      if (this.callBack) return this.callBack(index, args);
      const late = Promise.reject(new TypeError("Cannot run a callback: its call has ended"));
      late.catch(() => {});
      return late;
    };
  }

  /** `reasons` holds the reason of a signal that has aborted already. */
  addSignal(reasons: unknown[]): AbortSignal {
    const controller = new AbortController();
    this.#controllers.push(controller);
    if (reasons.length > 0) controller.abort(reasons[0]);
    return controller.signal;
  }

  abort(index: Anything, reason: unknown): void {
    this.#controllers.at(index)?.abort(reason);
  }

  /** The caller has gone, or has stopped waiting. */
  cancel(reason: unknown): void {
    this.callBack = undefined;
    for (const controller of this.#controllers) controller?.abort(reason);
  }
}
