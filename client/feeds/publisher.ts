import { checkTextSize } from "../rpc/codec.ts";
import { findExposed } from "../rpc/expose.ts";
import * as frames from "../rpc/frames.ts";
import type { Anything } from "../rpc/types.ts";
import {
  KEY,
  sourceOf,
  type Subscriber,
  type SubscribeRequest,
  type Subscription,
  type Update,
} from "./source.ts";

/** A subscriber that has this much still to handle waits, and then catches up as after a break. */
const MAX_BEHIND = 16 * 1024 * 1024;

/** A feed's snapshot may keep the arguments for as long as the subscription lasts. */
const MAX_REQUEST_LENGTH = 16 * 1024;

/** A frame that many connections may send. */
export interface SharedFrame {
  readonly text: string;
  /** For the transport to keep its own form of it. */
  wire?: unknown;
}

/** What a publisher needs of its end. */
export interface PublisherOwner {
  readonly options: { readonly expose?: object };
  readonly limits: { readonly maxSubscriptions: number; readonly maxMessageBytes: number };
  readonly post: frames.Post;
  writeShared(frame: SharedFrame): void;
  threw(error: unknown): void;
}

/** Pages that run the same code give a feed the same id, and so share its frames. */
function frameOf(update: Update, id: number): SharedFrame {
  const encodings = update.encodings ??= new Map();
  let frame = encodings.get(id);
  if (frame) return frame;
  let body = encodings.get("peer");
  if (!body) {
    body = `"${update.cursor}",[${update.items.map(({ json }) => json)}]]`;
    encodings.set("peer", body);
  }
  const { type } = update;
  const kind = type === "events" ? frames.EVENTS : type === "value" ? frames.VALUE : frames.GAP;
  encodings.set(id, frame = { text: `[${kind},${id},${body}` });
  return frame;
}

/** Carries one subscription to the far end, no faster than that handles it. */
class Sender implements Subscriber {
  subscription: Subscription | undefined;
  isStopped = false;
  readonly #id: number;
  readonly #owner: PublisherOwner;
  readonly #publisher: Publisher;
  #unacknowledged = 0;
  /** Only one value is on its way at a time, so that none waits in the network's buffers. */
  #awaitsValue = false;
  #wake: ((value?: unknown) => void) | undefined;

  constructor(id: number, owner: PublisherOwner, publisher: Publisher) {
    this.#id = id;
    this.#owner = owner;
    this.#publisher = publisher;
  }

  send(update: Update): boolean {
    const frame = frameOf(update, this.#id);
    try {
      checkTextSize(frame.text, this.#owner.limits.maxMessageBytes);
    } catch (error) {
      this.fail(error);
      return true;
    }
    this.#owner.writeShared(frame);
    if (update.type === "value") this.#awaitsValue = true;
    return (this.#unacknowledged += frame.text.length) < MAX_BEHIND;
  }

  room(): Promise<unknown> | undefined {
    if (!this.#awaitsValue && this.#unacknowledged < 2 * frames.ACK_LENGTH) return undefined;
    return new Promise((resolve) => this.#wake = resolve);
  }

  acknowledged(length: number, wasValue: boolean): void {
    this.#unacknowledged -= length;
    if (wasValue) this.#awaitsValue = false;
    this.#wake?.();
    this.#wake = undefined;
  }

  interrupt(): void {
    if (!this.isStopped) this.#publisher.end(this.#id);
  }

  fail(error: unknown): void {
    if (!this.isStopped) this.#publisher.end(this.#id, [error]);
    this.#owner.threw(error);
  }
}

/** Serves the far end's subscriptions for one connection. */
export class Publisher {
  readonly #owner: PublisherOwner;
  readonly #senders = new Map<number, Sender>();
  /** Subscriptions that have stopped while the app still works for them. They keep their slots. */
  #unfinished = 0;

  constructor(owner: PublisherOwner) {
    this.#owner = owner;
  }

  /** Takes a SUBSCRIBE, UNSUBSCRIBE or ACK frame. Throws only for a malformed one. */
  received(frame: Anything[], length: number): void {
    const [kind, id] = frame, rest = frame.slice(2, 7);
    if (kind === frames.UNSUBSCRIBE) return this.#stop(id);
    if (kind === frames.ACK) {
      if (!Number.isInteger(rest[0])) throw new TypeError();
      return this.#senders.get(id)?.acknowledged(rest[0], rest[1] === true);
    }
    const [path, args, key, attempt, cursor = ""] = rest;
    if (
      typeof path !== "string" || !Array.isArray(args) || this.#senders.has(id) ||
      typeof key !== "string" || !KEY.test(key) || !Number.isInteger(attempt) ||
      typeof cursor !== "string"
    ) throw new TypeError();
    if (length > MAX_REQUEST_LENGTH) {
      const why = "its arguments are over 16 KiB";
      return this.end(id, [new RangeError(`${frames.describe(kind, path)}: ${why}`)]);
    }
    this.#subscribe(id, path, args, { key, attempt, cursor: cursor || undefined });
  }

  /** Ends a subscription for good with a failure, or else asks the far end to make it again. */
  end(id: number, failure?: [unknown]): void {
    this.#stop(id);
    try {
      this.#owner.post([frames.ENDED, id, ...failure ?? []]);
    } catch {
      this.#owner.post([frames.ENDED, id, new Error("Cannot send what the function threw")]);
    }
  }

  close(): void {
    for (const id of this.#senders.keys()) this.#stop(id);
  }

  async #subscribe(
    id: number,
    path: string,
    args: unknown[],
    request: SubscribeRequest,
  ): Promise<void> {
    const { options, limits: { maxSubscriptions } } = this.#owner;
    const cannot = frames.describe(frames.SUBSCRIBE, path);
    const [owner, member] = findExposed(options.expose, path);
    if (typeof member?.value !== "function") {
      return this.end(id, [new TypeError(`${cannot}: it is not exposed as a method`)]);
    }
    if (this.#senders.size + this.#unfinished >= maxSubscriptions) {
      return this.end(id, [new RangeError(`${cannot}: maxSubscriptions is ${maxSubscriptions}`)]);
    }
    const sender = new Sender(id, this.#owner, this);
    this.#senders.set(id, sender);
    try {
      let feed = member.value.apply(owner, args);
      if (typeof feed?.then === "function") feed = await feed;
      if (sender.isStopped) return;
      const source = sourceOf(feed);
      if (!source) {
        throw new TypeError(`${cannot}: it gave no feed. Return a Channel or a LiveValue`);
      }
      (sender.subscription = source.open(request)).start(sender);
    } catch (error) {
      sender.fail(error);
    } finally {
      if (!sender.subscription) this.#unfinished--;
    }
  }

  #stop(id: number): void {
    const sender = this.#senders.get(id);
    if (!sender) return;
    this.#senders.delete(id);
    sender.isStopped = true;
    const snapshot = sender.subscription?.stop();
    // With no subscription yet, `#subscribe` is still running, and gives the slot back.
    if (snapshot || !sender.subscription) this.#unfinished++;
    snapshot?.then(() => this.#unfinished--);
  }
}
