import { OverBudget } from "./budget.ts";
import { Callee, type CalleeOptions } from "./callee.ts";
import { Caller, disconnected } from "./caller.ts";
import { decode, encode, type Encoded } from "./codec.ts";
import * as frames from "./frames.ts";
import { checkAmount } from "./options.ts";
import { remoteAt } from "./remote.ts";
import type { Anything, Peer, PeerLimits, PeerOptions } from "./types.ts";
import { MAX_DEPTH } from "./values.ts";

/** How many calls and messages may wait for a connection. */
const MAX_WAITING = 10_000;

/** Fills in the defaults, and throws for a bad limit. */
export function checkLimits(limits: PeerLimits): Required<PeerLimits> {
  return {
    timeoutMs: checkAmount("timeoutMs", limits.timeoutMs ?? 30_000),
    maxCallsInFlight: checkAmount("maxCallsInFlight", limits.maxCallsInFlight ?? 10_000),
    // With room for the error that says so.
    maxMessageBytes: checkAmount("maxMessageBytes", limits.maxMessageBytes ?? 2 ** 24, 1024),
  };
}

/** One end of the protocol, over any transport that calls `opened`, `received` and `lost`. */
export class Endpoint {
  /** The face that users get. */
  readonly peer: Peer;
  readonly #options: PeerOptions & CalleeOptions;
  readonly #limits: Required<PeerLimits>;
  readonly #write: (data: Encoded) => void;
  readonly #hangUp: (fault?: string) => void;
  readonly #caller: Caller;
  /** What waits for a connection, by id, so that a call which times out there is never sent. */
  readonly #outbox = new Map<number, Encoded>();
  /** There is one for as long as there is a connection. */
  #callee: Callee | undefined;
  #lastId = 0;
  #closedReason: string | undefined;

  /** `hangUp` closes the transport for good, with the far end's fault if that is why. */
  constructor(
    options: PeerOptions & CalleeOptions,
    write: (data: Encoded) => void,
    hangUp: (fault?: string) => void,
  ) {
    this.#options = options;
    this.#limits = checkLimits(options);
    this.#write = write;
    this.#hangUp = hangUp;
    this.#caller = new Caller(this.#limits.timeoutMs, this.#post, (id) => this.#outbox.delete(id));
    const isConnected = (): boolean => !!this.#callee;
    this.peer = {
      remote: remoteAt("", (path, args) => this.request(frames.CALL, path, args)),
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

  request(kind: number, path: string, args: unknown[]): Promise<Anything> {
    const id = ++this.#lastId;
    const promise = this.#caller.start(id, kind, path = `${path}`);
    try {
      if (this.#closedReason) throw disconnected(frames.describe(kind, path), this.#closedReason);
      this.#post([kind, id, path, args]);
    } catch (error) {
      this.#caller.fail(id, error);
    }
    return promise;
  }

  opened(): void {
    if (this.#callee || this.#closedReason) return;
    const threw = (error: unknown): void => void (this.#options.onError && this.#report(error));
    this.#callee = new Callee(this.#options, this.#limits.maxCallsInFlight, this.#post, threw);
    for (const data of this.#outbox.values()) this.#write(data);
    this.#outbox.clear();
    this.#tell(() => this.#options.onConnect?.());
  }

  received(data: string | Uint8Array): void {
    const callee = this.#callee;
    if (!callee) return;
    try {
      const frame: Anything = decode(data);
      const kind = frame[0], id = frame[1];
      if (!Number.isInteger(kind) || !Number.isInteger(id) || kind < 0) throw new TypeError();
      if (kind <= frames.EVALUATE) callee.run(kind, id, frame[2], frame[3]);
      else if (kind <= frames.ITEM) this.#caller.answer(kind, id, frame[2], data.length);
      else if (kind === frames.PULL) callee.source(id)?.pull();
      else if (kind === frames.CANCEL) callee.source(id)?.stop();
      else if (kind === frames.MESSAGE) this.#tell(() => this.#options.onMessage?.(frame[2]));
      else throw new TypeError();
    } catch (error) {
      // With no id to trust, the only way to settle whatever call it belonged to is to end them all.
      const fault = error instanceof OverBudget
        ? error.message
        : `A frame is malformed, or nested over ${MAX_DEPTH} levels deep`;
      this.close(fault, fault);
    }
  }

  /** The connection has gone, and another may come. An attempt that never opened changes nothing. */
  lost(reason: string): void {
    const callee = this.#callee;
    if (!callee) return;
    this.#callee = undefined;
    this.#caller.lose(reason);
    callee.close();
    this.#tell(() => this.#options.onDisconnect?.(reason));
  }

  close(reason: string, fault?: string): void {
    if (this.#closedReason) return;
    this.#closedReason = reason;
    this.#hangUp(fault);
    this.lost(reason);
    this.#caller.lose(reason);
    this.#outbox.clear();
  }

  readonly #post: frames.Post = (frame) => {
    const data = encode(frame, this.#limits.maxMessageBytes);
    if (this.#callee) this.#write(data);
    else if (this.#outbox.size < MAX_WAITING) this.#outbox.set(frame[1] as number, data);
    else throw new RangeError(`Cannot send: ${MAX_WAITING} messages wait for a connection`);
    return data.length;
  };

  async #tell(handler: () => unknown): Promise<void> {
    try {
      await handler();
    } catch (error) {
      this.#report(error);
    }
  }

  async #report(error: unknown): Promise<void> {
    try {
      if (!this.#options.onError) throw error;
      await this.#options.onError(error);
    } catch (unhandled) {
      console.error("A bridge handler failed:", unhandled);
    }
  }
}
