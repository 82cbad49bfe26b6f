import { sourceOf } from "../feeds/source.ts";
import { decodedBytes } from "./codec.ts";
import { findExposed } from "./expose.ts";
import {
  CALLBACK,
  describe,
  EVALUATE,
  FAILURE,
  GET,
  type Post,
  RESULT,
  SET,
  STREAM,
} from "./frames.ts";
import type { Borrowed } from "./loan.ts";
import { type End, StreamSender } from "./streams.ts";
import type { Anything, PeerLimits } from "./types.ts";

/** A shorter call is bounded well enough by the number of calls. */
const MIN_CHARGED_LENGTH = 512;

/** What a callee takes from its end's options. */
export interface CalleeOptions {
  readonly expose?: object;
  readonly evaluate?: (code: string) => unknown;
}

/** What a callee needs of its end. */
export interface CalleeOwner {
  readonly post: Post;
  threw(error: unknown): void;
  /** Finds a function that one of this end's own calls has lent. */
  findLent(callId: number, index: number): unknown;
  /** Runs a function that the far end's call has lent. */
  callBack(path: string, target: [callId: number, index: number], args: unknown[]): unknown;
}

/**
 * Runs the far end's calls for one connection. The next connection gets a new callee, and this one
 * sends nothing more, because its ids may then belong to other calls.
 */
export class Callee {
  readonly #options: CalleeOptions;
  readonly #limits: Required<PeerLimits>;
  readonly #post: Post;
  readonly #owner: CalleeOwner;
  /** The calls in flight, each with its stream once it has one. */
  readonly #running = new Map<number, StreamSender | undefined>();
  readonly #borrowed = new Map<number, Borrowed>();
  /** The estimated size of the arguments of each large call in flight, and of them all. */
  readonly #charges = new Map<number, number>();
  #charged = 0;
  #open = true;

  constructor(options: CalleeOptions, limits: Required<PeerLimits>, owner: CalleeOwner) {
    this.#options = options;
    this.#limits = limits;
    this.#post = (frame) => this.#open ? owner.post(frame) : 0;
    this.#owner = owner;
  }

  /** Throws only for a malformed request. */
  run(kind: number, id: number, target: Anything, args: unknown, borrowed?: Borrowed): void {
    const path = kind === CALLBACK ? "a call" : target;
    if (typeof path !== "string" || !Array.isArray(args) || this.#running.has(id)) {
      throw new TypeError();
    }
    const [owner, member] = kind === EVALUATE
      ? [undefined, { value: this.#options.evaluate }]
      : kind === CALLBACK
      ? [undefined, { value: this.#owner.findLent(target[0], target[1]) }]
      : findExposed(this.#options.expose, path);
    const action = member?.[kind === GET ? "get" : kind === SET ? "set" : "value"];
    if (typeof action !== "function") {
      const why = kind === EVALUATE
        ? "allowEvaluate is off"
        : kind === CALLBACK
        ? "the call has ended"
        : "it is not exposed as a method or accessor";
      return this.#fail(id, new TypeError(`${describe(kind, path)}: ${why}`));
    }
    const { maxCallsInFlight, maxBytesInFlight } = this.#limits;
    // A callback is how a running call goes on, so the size of those calls does not refuse it.
    const isTooLarge = this.#charged >= maxBytesInFlight && kind !== CALLBACK;
    if (isTooLarge || this.#running.size >= maxCallsInFlight) {
      const why = isTooLarge
        ? `maxBytesInFlight is ${maxBytesInFlight}`
        : `maxCallsInFlight is ${maxCallsInFlight}`;
      return this.#fail(id, new RangeError(`${describe(kind, path)}: ${why}`));
    }
    if (borrowed) {
      borrowed.callBack = (index, args) => this.#owner.callBack(path, [id, index], args);
      this.#borrowed.set(id, borrowed);
    }
    try {
      const result = action.apply(owner, kind === EVALUATE ? [path] : args);
      if (typeof result?.then !== "function") return this.#answer(id, result);
      this.#running.set(id, undefined);
      Promise.resolve(result).then(
        (value) => this.#answer(id, value),
        (error) => this.end(id, [error]),
      );
    } catch (error) {
      this.end(id, [error]);
    }
  }

  /** Counts the frame of a call against `maxBytesInFlight`, if the call is still running. */
  charge(id: number, frame: string | Uint8Array): void {
    if (frame.length < MIN_CHARGED_LENGTH || !this.#running.has(id)) return;
    const bytes = decodedBytes(frame);
    this.#charges.set(id, bytes);
    this.#charged += bytes;
  }

  source(id: number): StreamSender | undefined {
    return this.#running.get(id);
  }

  borrowed(id: number): Borrowed | undefined {
    return this.#borrowed.get(id);
  }

  /** The caller has stopped waiting for a call, or reading its stream. */
  cancel(id: number, reason: unknown): void {
    this.#borrowed.get(id)?.cancel(reason);
    this.#running.get(id)?.stop();
  }

  close(reason: Error): void {
    this.#open = false;
    for (const borrowed of this.#borrowed.values()) borrowed.cancel(reason);
    for (const source of this.#running.values()) source?.stop();
  }

  /** Ends a call or a stream with a failure, or a stream with what its generator returned. */
  end(id: number, failure?: [unknown], returned?: unknown): void {
    const wasRunning = this.#running.has(id);
    this.#forget(id);
    if (failure) {
      this.#fail(id, failure[0]);
      this.#owner.threw(failure[0]);
    } else if (wasRunning) {
      try {
        this.#succeed(id, returned);
      } catch (error) {
        // Every item has arrived, and most readers never look at this value.
        this.#succeed(id);
        this.#owner.threw(error);
      }
    }
  }

  #answer(id: number, value: Anything): void {
    try {
      if (sourceOf(value)) {
        throw new TypeError("Cannot send a feed as a result: subscribe to it, by way of `live`");
      }
      if (typeof value === "object" && value?.[Symbol.asyncIterator]) {
        const end: End = (failure, returned) => this.end(id, failure, returned);
        const source = new StreamSender(value, id, this.#post, end, this.#owner.threw);
        this.#running.set(id, source);
        if (this.#open) this.#post([STREAM, id]);
        else source.stop();
      } else {
        this.#forget(id);
        this.#succeed(id, value);
      }
    } catch (error) {
      this.end(id, [error]);
    }
  }

  #forget(id: number): void {
    this.#running.delete(id);
    if (this.#charged > 0) {
      this.#charged -= this.#charges.get(id) ?? 0;
      this.#charges.delete(id);
    }
    const borrowed = this.#borrowed.get(id);
    if (!borrowed) return;
    borrowed.callBack = undefined;
    this.#borrowed.delete(id);
  }

  #succeed(id: number, value?: unknown): void {
    this.#post(value === undefined ? [RESULT, id] : [RESULT, id, value]);
  }

  #fail(id: number, thrown: unknown): void {
    try {
      this.#post([FAILURE, id, thrown]);
    } catch {
      this.#post([FAILURE, id, new Error("Cannot send what the function threw")]);
    }
  }
}
