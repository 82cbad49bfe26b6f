import { CANCEL, describe, FAILURE, ITEM, type Post, PULL, STREAM } from "./frames.ts";
import { iterateResult, Reader } from "./streams.ts";
import type { Anything } from "./types.ts";

interface Call {
  readonly kind: number;
  readonly path: string;
  readonly deadline: number;
  readonly promise: Promise<unknown>;
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
}

function named(name: string, message: string): Error {
  return Object.assign(new Error(message), { name });
}

/** The error of a call or stream whose connection has gone. */
export function disconnected(what: string, reason: string): Error {
  return named("DisconnectedError", `${what}: the connection closed (${reason})`);
}

/** This end's calls and streams, from their start until they settle. */
export class Caller {
  readonly #timeoutMs: number;
  readonly #post: Post;
  /** Says whether the call was still waiting for a connection. */
  readonly #withdraw: (id: number) => boolean;
  /** All have the same timeout, so the order of adding is the order of deadlines. */
  readonly #calls = new Map<number, Call>();
  /** The streams of this connection that have been read from. An unread one costs nothing here. */
  #readers = new Map<number, Reader>();
  #lostReason = "";
  #timer: Anything;

  constructor(timeoutMs: number, post: Post, withdraw: (id: number) => boolean) {
    this.#timeoutMs = timeoutMs;
    this.#post = post;
    this.#withdraw = withdraw;
  }

  /** Gives the promise of a call that is about to be sent. */
  start(id: number, kind: number, path: string): Promise<Anything> {
    let resolve!: Call["resolve"], reject!: Call["reject"];
    const promise: Anything = new Promise((onValue, onError) => {
      resolve = onValue;
      reject = onError;
    });
    promise[Symbol.asyncIterator] = iterateResult;
    const deadline = performance.now() + this.#timeoutMs;
    this.#calls.set(id, { kind, path, deadline, promise, resolve, reject });
    if (this.#timer) this.#timer.ref?.();
    else if (this.#timeoutMs) this.#sweepIn(this.#timeoutMs);
    return promise;
  }

  fail(id: number, error: unknown): void {
    const call = this.#calls.get(id);
    this.#forget(id);
    this.#withdraw(id);
    // Whoever awaits it still gets the error, and a call that nobody awaits ends quietly.
    call?.promise.catch(() => {});
    call?.reject(error);
  }

  /** Takes a RESULT, FAILURE, STREAM or ITEM frame. */
  answer(kind: number, id: number, value: unknown, length: number): void {
    const call = this.#calls.get(id);
    if (kind === ITEM) this.#readers.get(id)?.add(value, length);
    else if (!call) {
      // Either the end of a stream, or too late for a call that has timed out.
      this.#readers.get(id)?.end(kind === FAILURE ? [value] : undefined);
      this.#readers.delete(id);
      if (kind === STREAM) this.#post([CANCEL, id]);
    } else if (kind === FAILURE) this.fail(id, value);
    else {
      this.#forget(id);
      call.resolve(kind === STREAM ? this.#read(id) : value);
    }
  }

  /** Rejects all that is pending. */
  lose(reason: string): void {
    for (const [id, { kind, path }] of this.#calls) {
      this.fail(id, disconnected(describe(kind, path), reason));
    }
    for (const reader of this.#readers.values()) this.#cut(reader, reason);
    this.#readers = new Map();
    this.#lostReason = reason;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #forget(id: number): void {
    this.#calls.delete(id);
    // The timer keeps a process alive only while it has a call to settle.
    if (this.#calls.size === 0) this.#timer?.unref?.();
  }

  #cut(reader: Reader, reason: string): void {
    reader.end([disconnected("Cannot read the stream", reason)]);
  }

  #read(id: number): Reader {
    const readers = this.#readers;
    const reader: Reader = new Reader((more) => {
      if (readers !== this.#readers) return this.#cut(reader, this.#lostReason);
      if (more) readers.set(id, reader);
      else readers.delete(id);
      this.#post([more ? PULL : CANCEL, id]);
    });
    return reader;
  }

  // One timer serves every call, and is left running between them, so that a call sets
  // and clears none.
  #sweepIn(ms: number): void {
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      const now = performance.now();
      for (const [id, { kind, path, deadline }] of this.#calls) {
        if (deadline > now) return this.#sweepIn(deadline - now);
        const why = this.#withdraw(id)
          ? `no connection in ${this.#timeoutMs} ms. Check the url and sign-in`
          : `no answer in ${this.#timeoutMs} ms. Raise timeoutMs`;
        this.fail(id, named("TimeoutError", `${describe(kind, path)}: ${why}`));
      }
    }, ms);
  }
}
