import { findExposed } from "./expose.ts";
import { CALL, describe, EVALUATE, FAILURE, GET, type Post, RESULT, STREAM } from "./frames.ts";
import { Source } from "./streams.ts";
import type { Anything } from "./types.ts";

/** What a callee takes from its end's options. */
export interface CalleeOptions {
  readonly expose?: object;
  readonly evaluate?: (code: string) => unknown;
}

/**
 * Runs the far end's calls for one connection. The next connection gets a new callee, and this one
 * falls silent, because its ids may then belong to other calls.
 */
export class Callee {
  readonly #options: CalleeOptions;
  readonly #maxCalls: number;
  readonly #post: Post;
  readonly #threw: (error: unknown) => void;
  /** The calls in flight, each with its stream once it has one. */
  readonly #running = new Map<number, Source | undefined>();
  #open = true;

  constructor(
    options: CalleeOptions,
    maxCalls: number,
    post: Post,
    threw: (error: unknown) => void,
  ) {
    this.#options = options;
    this.#maxCalls = maxCalls;
    this.#post = (frame) => this.#open ? post(frame) : 0;
    this.#threw = threw;
  }

  /** Throws only for a malformed request. */
  run(kind: number, id: number, path: unknown, args: unknown): void {
    if (typeof path !== "string" || !Array.isArray(args) || this.#running.has(id)) {
      throw new TypeError();
    }
    const [owner, member] = kind === EVALUATE
      ? [undefined, { value: this.#options.evaluate }]
      : findExposed(this.#options.expose, path);
    const action = kind === CALL || kind === EVALUATE
      ? member?.value
      : member?.[kind === GET ? "get" : "set"];
    if (typeof action !== "function") {
      const why = kind === EVALUATE
        ? "allowEvaluate is off"
        : "it is not exposed as a method or accessor";
      return this.#fail(id, new TypeError(`${describe(kind, path)}: ${why}`));
    }
    if (this.#running.size >= this.#maxCalls) {
      const why = `maxCallsInFlight is ${this.#maxCalls}`;
      return this.#fail(id, new RangeError(`${describe(kind, path)}: ${why}`));
    }
    try {
      const result = action.apply(owner, kind === EVALUATE ? [path] : args);
      if (typeof result?.then !== "function") return this.#answer(id, result);
      this.#running.set(id, undefined);
      Promise.resolve(result).then(
        (value) => this.#answer(id, value),
        (error) => this.#end(id, [error]),
      );
    } catch (error) {
      this.#end(id, [error]);
    }
  }

  source(id: number): Source | undefined {
    return this.#running.get(id);
  }

  close(): void {
    this.#open = false;
    for (const source of this.#running.values()) source?.stop();
  }

  #answer(id: number, value: Anything): void {
    try {
      if (typeof value === "object" && value?.[Symbol.asyncIterator]) {
        const end = (failure?: [unknown]): void => this.#end(id, failure);
        const source = new Source(value, id, this.#post, end, this.#threw);
        this.#running.set(id, source);
        if (this.#open) this.#post([STREAM, id]);
        else source.stop();
      } else {
        this.#running.delete(id);
        this.#post(value === undefined ? [RESULT, id] : [RESULT, id, value]);
      }
    } catch (error) {
      this.#end(id, [error]);
    }
  }

  #end(id: number, failure?: [unknown]): void {
    if (failure) {
      this.#fail(id, failure[0]);
      this.#threw(failure[0]);
    } else if (this.#running.has(id)) this.#post([RESULT, id]);
    this.#running.delete(id);
  }

  #fail(id: number, thrown: unknown): void {
    try {
      this.#post([FAILURE, id, thrown]);
    } catch {
      this.#post([FAILURE, id, new Error("Cannot send what the function threw")]);
    }
  }
}
