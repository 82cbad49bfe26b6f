import { Publisher, type SharedFrame } from "../feeds/publisher.ts";
import { storeMaker } from "../feeds/stores.ts";
import { Subscriptions } from "../feeds/subscriptions.ts";
import { type Clock, OverBudget } from "./budget.ts";
import { Callee, type CalleeOptions } from "./callee.ts";
import { Caller, disconnected } from "./caller.ts";
import { decode, decodeInSteps, type Encoded } from "./codec.ts";
import * as frames from "./frames.ts";
import { Borrowed, type Lent } from "./loan.ts";
import { checkAmount, checkKinds } from "../options.ts";
import { reportError } from "../report.ts";
import { Outbox } from "./outbox.ts";
import { remoteAt } from "./remote.ts";
import type { Steps } from "./steps.ts";
import type { Anything, CallOptions, Peer, PeerLimits, PeerOptions } from "./types.ts";
import { MAX_DEPTH } from "./values.ts";

/** How many callbacks' answers one end waits for at once. */
const MAX_PENDING_CALLBACKS = 10_000;

/** Fills in the defaults, and throws for a bad limit. */
export function checkLimits(limits: PeerLimits): Required<PeerLimits> {
  return {
    timeoutMs: checkAmount("timeoutMs", limits.timeoutMs ?? 30_000),
    maxCallsInFlight: checkAmount("maxCallsInFlight", limits.maxCallsInFlight ?? 10_000),
    maxBytesInFlight: checkAmount("maxBytesInFlight", limits.maxBytesInFlight ?? 2 ** 29, 1),
    maxSubscriptions: checkAmount("maxSubscriptions", limits.maxSubscriptions ?? 1000),
    // With room for the error that says so.
    maxMessageBytes: checkAmount("maxMessageBytes", limits.maxMessageBytes ?? 2 ** 24, 1024),
  };
}

function checkCallOptions({ timeoutMs, signal, whenOffline, ...others }: CallOptions): CallOptions {
  const [unknown] = Object.keys(others);
  if (unknown || (signal !== undefined && !(signal instanceof AbortSignal))) {
    const what = unknown ? `the option "${unknown}"` : "this signal";
    throw new TypeError(`Cannot use ${what}: remoteWith takes { timeoutMs, signal, whenOffline }`);
  }
  if (![undefined, "wait", "reject"].includes(whenOffline)) {
    throw new TypeError(`Cannot use ${whenOffline} as whenOffline: pass "wait" or "reject"`);
  }
  return {
    whenOffline,
    signal,
    timeoutMs: timeoutMs === undefined ? timeoutMs : checkAmount("timeoutMs", timeoutMs),
  };
}

/** What carries an end's frames. It calls the end's `opened`, `received` and `lost`. */
export interface Transport {
  write(data: Encoded): void;
  /** Writes a frame that other connections may send too. Default: `write` its text. */
  writeShared?(frame: SharedFrame): void;
  /** Closes for good, with the far end's fault if that is why. */
  hangUp(fault?: string): void;
}

/** One end of the protocol, over any transport. */
export class Endpoint {
  /** The public object that users get. */
  readonly peer: Peer;
  readonly #options: PeerOptions & CalleeOptions;
  readonly #limits: Required<PeerLimits>;
  readonly #transport: Transport;
  readonly #caller: Caller;
  readonly #outbox: Outbox;
  readonly #subscriptions: Subscriptions;
  /** There is one of each for as long as there is a connection. */
  #callee: Callee | undefined;
  #publisher: Publisher | undefined;
  /** Why no connection is coming for now, so that calls need not wait for one. */
  #refusal: string | undefined;
  #lastId = 0;
  #closedReason: string | undefined;

  constructor(options: PeerOptions & CalleeOptions, transport: Transport) {
    checkKinds(options, "function", ["onConnect", "onMessage", "onDisconnect", "onError"]);
    checkKinds(options, "object", ["expose"]);
    this.#options = options;
    this.#limits = checkLimits(options);
    this.#transport = transport;
    this.#outbox = new Outbox({
      write: transport.write,
      undeliverable: (kind, id, error) => this.#undeliverable(kind, id, error),
      overflowed: () => this.#refuse("Too many replies wait for a Blob to be read"),
    }, this.#limits.maxMessageBytes);
    const isConnected = (): boolean => !!this.#callee;
    const withdraw = (id: number): boolean => this.#outbox.withdraw(id);
    this.#caller = new Caller(this.#limits.timeoutMs, { post: this.#post, withdraw, isConnected });
    const remoteWith = (options?: CallOptions): Anything =>
      remoteAt("", (path, args) => this.request(frames.CALL, path, args, options));
    this.#subscriptions = new Subscriptions(this.#post, this.#limits.timeoutMs);
    const storeFor = storeMaker({
      subscribe: (path, args, handlers) => {
        if (!this.#closedReason) return this.#subscriptions.add(path, args, handlers);
        throw disconnected(frames.describe(frames.SUBSCRIBE, path), this.#closedReason);
      },
      run: (handler) => this.#runHandler(handler),
      report: (error) => this.#report(error),
    });
    this.peer = {
      remote: remoteWith(),
      live: remoteAt("", storeFor),
      remoteWith: (options) => remoteWith(checkCallOptions(options)),
      get connected() {
        return isConnected();
      },
      send: (message) =>
        !this.#closedReason && this.#post([frames.MESSAGE, ++this.#lastId, message]) > 0,
      get: (path) => this.request(frames.GET, path, []),
      set: (path, value) => this.request(frames.SET, path, [value]),
      close: () => this.close("close() was called"),
    };
  }

  /** `target` goes in the frame. It is the path, unless that only names the call in errors. */
  request(
    kind: number,
    path: string,
    args: unknown[],
    options?: CallOptions,
    target?: unknown,
  ): Promise<Anything> {
    const id = ++this.#lastId;
    const promise = this.#caller.start(id, kind, path = `${path}`, options?.timeoutMs);
    const signal = options?.signal;
    try {
      const isOffline = !this.#callee && options?.whenOffline === "reject";
      const reason = this.#closedReason ?? this.#refusal ??
        (isOffline && 'whenOffline is "reject"');
      if (reason) throw disconnected(frames.describe(kind, path), reason);
      signal?.throwIfAborted();
      // A setter would keep a function that has stopped working by the time it returns.
      const lent: Lent | undefined = kind === frames.SET ? undefined : [];
      this.#outbox.post([kind, id, target ?? path, args], lent);
      if (signal || lent?.length) this.#caller.lend(id, lent!, signal);
    } catch (error) {
      this.#caller.fail(id, error);
    }
    return promise;
  }

  /** `protocol` is the newest version that both ends speak. Default: the first. */
  opened(protocol?: string): void {
    if (this.#callee || this.#closedReason) return;
    const threw = (error: unknown): void => void (this.#options.onError && this.#report(error));
    const { write, writeShared = ({ text }) => write(text) } = this.#transport;
    const options = this.#options, limits = this.#limits;
    this.#publisher = new Publisher({ options, limits, post: this.#post, writeShared, threw });
    this.#callee = new Callee(this.#options, this.#limits, {
      post: this.#post,
      threw,
      findLent: (id, index) => this.#caller.useLent(id, index),
      callBack: (path, target, args) => this.#callBack(path, target, args),
    });
    // Subscriptions first, or a page would miss the events of the calls that it made while waiting.
    this.#outbox.open(protocol, () => this.#subscriptions.opened());
    this.#runHandler(() => this.#options.onConnect?.());
  }

  /** Gives a promise, which never rejects, if the frame is a message whose handler is still running. */
  received(data: string | Uint8Array): Promise<void> | undefined {
    if (!this.#callee) return;
    try {
      let borrowed: Borrowed | undefined;
      const frame = decode(data, () => borrowed ??= new Borrowed());
      return this.#take(frame, data, borrowed);
    } catch (error) {
      this.#refuseFrame(error);
    }
  }

  /** As `received`. The transport must hold later frames back until the last step. */
  *receivedInSteps(data: string | Uint8Array, now: Clock): Steps<Promise<void> | undefined> {
    if (!this.#callee) return;
    try {
      let borrowed: Borrowed | undefined;
      const frame = yield* decodeInSteps(data, () => borrowed ??= new Borrowed(), now);
      if (this.#callee) return this.#take(frame, data, borrowed);
    } catch (error) {
      this.#refuseFrame(error);
    }
  }

  /** The connection has gone, and another may come. An attempt that never opened changes nothing. */
  lost(reason: string): void {
    const callee = this.#callee;
    if (!callee) return;
    this.#callee = undefined;
    this.#outbox.lose(true);
    this.#caller.lose(reason);
    this.#subscriptions.lost();
    this.#publisher!.close();
    callee.close(disconnected("Cannot finish the call", reason));
    this.#runHandler(() => this.#options.onDisconnect?.(reason));
  }

  /** While there is a reason, calls reject with it and do not wait for a connection. */
  setRefusal(reason: string | undefined): void {
    this.#refusal = reason;
    if (reason) this.#caller.lose(reason);
  }

  close(reason: string, fault?: string): void {
    if (this.#closedReason) return;
    this.#closedReason = reason;
    this.#transport.hangUp(fault);
    this.lost(reason);
    this.#caller.lose(reason);
    this.#outbox.lose(false);
  }

  readonly #post: frames.Post = (frame) => this.#outbox.post(frame);

  /** Throws for a malformed frame. */
  #take(
    frame: Anything,
    data: string | Uint8Array,
    borrowed?: Borrowed,
  ): Promise<void> | undefined {
    const callee = this.#callee!;
    const kind = frame[0], id = frame[1];
    if (!Number.isInteger(kind) || !Number.isInteger(id) || kind < 0) throw new TypeError();
    if (borrowed && kind !== frames.CALL && kind !== frames.CALLBACK) throw new TypeError();
    if (frames.isRequest(kind)) {
      callee.run(kind, id, frame[2], frame[3], borrowed);
      callee.charge(id, data);
    } else if (kind <= frames.ITEM) this.#caller.answer(kind, id, frame[2], data.length);
    else if (kind === frames.PULL) callee.source(id)?.pull();
    else if (kind === frames.CANCEL) callee.cancel(id, frame[2]);
    else if (kind === frames.MESSAGE) {
      return this.#runHandler(() => this.#options.onMessage?.(frame[2]));
    } else if (kind === frames.ABORT) callee.borrowed(id)?.abort(frame[2], frame[3]);
    else if (kind <= frames.ACK) this.#publisher!.received(frame, data.length);
    else if (kind <= frames.ENDED) this.#subscriptions.received(frame, data.length);
    else throw new TypeError();
  }

  /** With no id to trust, the only way to settle whatever call a frame belonged to is to end them all. */
  #refuseFrame(error: unknown): void {
    const malformed = `A frame is malformed, or nested over ${MAX_DEPTH} levels deep`;
    this.#refuse(error instanceof OverBudget ? error.message : malformed);
  }

  #refuse(fault: string): void {
    this.close(fault, fault);
  }

  /** Past the limit the call is still sent, and only its result is dropped, so no progress report is lost. */
  #callBack(path: string, target: unknown, args: unknown[]): Promise<unknown> {
    const promise = this.request(frames.CALLBACK, path, args, undefined, target);
    if (this.#caller.pendingCallbacks > MAX_PENDING_CALLBACKS) {
      const why = `${MAX_PENDING_CALLBACKS} others are unanswered`;
      this.#caller.drop(
        this.#lastId,
        new RangeError(`Cannot wait for a callback's result: ${why}`),
      );
    }
    return promise;
  }

  #undeliverable(kind: number, id: number, error: unknown): void {
    if (frames.isRequest(kind)) this.#caller.fail(id, error);
    else if (kind === frames.MESSAGE) this.#report(error);
    else if (kind === frames.SUBSCRIBE) this.#subscriptions.fail(id, error);
    else if (kind <= frames.ITEM) {
      const source = this.#callee?.source(id);
      if (source) source.stop([error]);
      else this.#callee?.end(id, [error]);
    }
  }

  #runHandler(handler: () => unknown): Promise<void> | undefined {
    try {
      const result: Anything = handler();
      if (typeof result?.then !== "function") return;
      return Promise.resolve(result).then(() => {}, (error) => this.#report(error));
    } catch (error) {
      this.#report(error);
    }
  }

  #report(error: unknown): void {
    reportError("A bridge handler failed:", this.#options, error);
  }
}
