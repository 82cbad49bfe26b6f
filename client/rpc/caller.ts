import { CALLBACK, CANCEL, describe, FAILURE, ITEM, type Post, PULL, STREAM } from "./frames.ts";
import { type Lent, Loan } from "./loan.ts";
import { iterateResult, StreamReceiver } from "./streams.ts";
import type { Anything } from "./types.ts";

interface Call {
  readonly kind: number;
  readonly path: string;
  readonly timeoutMs: number;
  readonly promise: Promise<unknown>;
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
  deadline: number;
  /** Only a call with a timeout of its own has one. */
  timer: Anything;
}

/** What a caller needs of its end. */
export interface CallerOwner {
  readonly post: Post;
  /** Takes back a call that has not been sent, and says whether there was one. */
  withdraw(id: number): boolean;
  isConnected(): boolean;
}

/** An error that is known by its name. */
export function named(name: string, message: string): Error {
  return Object.assign(new Error(message), { name });
}

/** The error of a call or stream whose connection has gone. */
export function disconnected(what: string, reason: string): Error {
  return named("DisconnectedError", `${what}: the connection closed (${reason})`);
}

/** This end's calls and streams, from their start until they settle. */
export class Caller {
  readonly #timeoutMs: number;
  readonly #owner: CallerOwner;
  /** Those with the usual timeout are in the order of their deadlines. */
  readonly #calls = new Map<number, Call>();
  /** Each lasts until its call has settled, or its stream has ended. */
  readonly #loans = new Map<number, Loan>();
  /** The streams of this connection that have been read from. An unread one costs nothing here. */
  #receivers = new Map<number, StreamReceiver>();
  #lostReason = "";
  #timer: Anything;
  /** How many of the calls are of the far end's callbacks. */
  pendingCallbacks = 0;

  constructor(timeoutMs: number, owner: CallerOwner) {
    this.#timeoutMs = timeoutMs;
    this.#owner = owner;
  }

  /** Gives the promise of a call that is about to be sent. */
  start(id: number, kind: number, path: string, timeoutMs = this.#timeoutMs): Promise<Anything> {
    let resolve!: Call["resolve"], reject!: Call["reject"];
    const promise: Anything = new Promise((onValue, onError) => {
      resolve = onValue;
      reject = onError;
    });
    promise[Symbol.asyncIterator] = iterateResult;
    if (kind === CALLBACK) this.pendingCallbacks++;
    this.#startTimeout(id, {
      kind,
      path,
      timeoutMs,
      promise,
      resolve,
      reject,
      deadline: 0,
      timer: 0,
    });
    return promise;
  }

  /** Keeps what a call has lent, and gives the call up when `signal` aborts. */
  lend(id: number, lent: Lent, signal?: AbortSignal): void {
    if (!this.#calls.has(id)) return;
    const loan = new Loan(id, lent, this.#owner.post);
    this.#loans.set(id, loan);
    if (signal) loan.watch(signal, () => this.#giveUp(id, signal.reason));
  }

  /** Finds what a call has lent. The far end is still working, so the call's timeout starts again. */
  useLent(id: number, index: number): unknown {
    const call = this.#calls.get(id);
    if (call) {
      this.#calls.delete(id);
      this.#startTimeout(id, call);
    }
    return this.#loans.get(id)?.item(index);
  }

  /** Rejects a call, and never sends it if it has not gone yet. */
  fail(id: number, error: unknown): void {
    this.drop(id, error);
    this.#owner.withdraw(id);
  }

  /** Rejects a call, which the far end still gets. */
  drop(id: number, error: unknown): void {
    const call = this.#calls.get(id);
    this.#forget(id, call);
    this.#endLoan(id);
    // Whoever awaits it still gets the error, and a call that nobody awaits ends quietly.
    call?.promise.catch(() => {});
    call?.reject(error);
  }

  /** Takes a RESULT, FAILURE, STREAM or ITEM frame. */
  answer(kind: number, id: number, value: unknown, length: number): void {
    const call = this.#calls.get(id);
    if (kind === ITEM) this.#receivers.get(id)?.add(value, length);
    else if (!call) {
      // Either the end of a stream, or too late for a call that has timed out.
      if (kind === FAILURE) this.#endStream(id, [value]);
      else this.#endStream(id, undefined, value);
      if (kind === STREAM) this.#owner.post([CANCEL, id]);
    } else if (kind === FAILURE) this.fail(id, value);
    else {
      this.#forget(id, call);
      if (kind !== STREAM) this.#endLoan(id);
      call.resolve(kind === STREAM ? this.#read(id) : value);
    }
  }

  /** Rejects all that is pending. */
  lose(reason: string): void {
    for (const [id, { kind, path }] of this.#calls) {
      this.fail(id, disconnected(describe(kind, path), reason));
    }
    for (const id of this.#loans.keys()) this.#endLoan(id);
    for (const receiver of this.#receivers.values()) this.#disconnect(receiver, reason);
    this.#receivers = new Map();
    this.#lostReason = reason;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #startTimeout(id: number, call: Call): void {
    const { timeoutMs } = call;
    this.#calls.set(id, call);
    if (!timeoutMs) return;
    if (timeoutMs === this.#timeoutMs) {
      call.deadline = performance.now() + timeoutMs;
      if (this.#timer) this.#timer.ref?.();
      else this.#sweepIn(timeoutMs);
    } else {
      clearTimeout(call.timer);
      call.timer = setTimeout(() => this.#timeOut(id, call), timeoutMs);
    }
  }

  #timeOut(id: number, { kind, path, timeoutMs }: Call): void {
    const why = this.#owner.isConnected()
      ? `no answer in ${timeoutMs} ms. Raise timeoutMs`
      : `no connection in ${timeoutMs} ms. Check the url and sign-in`;
    this.#giveUp(id, named("TimeoutError", `${describe(kind, path)}: ${why}`));
  }

  #giveUp(id: number, error: unknown): void {
    if (!this.#owner.withdraw(id)) this.#loans.get(id)?.cancel(error);
    this.#receivers.get(id)?.discard();
    this.#endStream(id, [error]);
    this.fail(id, error);
  }

  #forget(id: number, call: Call | undefined): void {
    this.#calls.delete(id);
    if (call?.timer) clearTimeout(call.timer);
    if (call?.kind === CALLBACK) this.pendingCallbacks--;
    // The timer keeps a process alive only while it has a call to settle.
    if (this.#calls.size === 0) this.#timer?.unref?.();
  }

  #endLoan(id: number): void {
    if (this.#loans.size === 0) return;
    this.#loans.get(id)?.end();
    this.#loans.delete(id);
  }

  #endStream(id: number, failure?: [unknown], returned?: unknown): void {
    this.#receivers.get(id)?.end(failure, returned);
    this.#receivers.delete(id);
    this.#endLoan(id);
  }

  #disconnect(receiver: StreamReceiver, reason: string): void {
    receiver.end([disconnected("Cannot read the stream", reason)]);
  }

  #read(id: number): StreamReceiver {
    const receivers = this.#receivers;
    const receiver: StreamReceiver = new StreamReceiver((more) => {
      if (receivers !== this.#receivers) return this.#disconnect(receiver, this.#lostReason);
      if (more) receivers.set(id, receiver);
      else this.#endStream(id);
      this.#owner.post([more ? PULL : CANCEL, id]);
    });
    // A signal may end it before its first read.
    if (this.#loans.has(id)) receivers.set(id, receiver);
    return receiver;
  }

  // One timer serves every call with the usual timeout. It is left running between them, so that a
  // call sets and clears none.
  #sweepIn(ms: number): void {
    this.#timer = setTimeout(() => {
      const now = performance.now();
      for (const [id, call] of this.#calls) {
        if (call.deadline > now) return this.#sweepIn(call.deadline - now);
        if (call.deadline) this.#timeOut(id, call);
      }
      this.#timer = undefined;
    }, ms);
  }
}
