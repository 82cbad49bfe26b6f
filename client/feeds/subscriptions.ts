import { named } from "../rpc/caller.ts";
import * as frames from "../rpc/frames.ts";
import type { Anything } from "../rpc/types.ts";
import { newKey } from "./source.ts";
import type { FeedHandlers } from "./types.ts";

/** How long to wait when the far end asks for a subscription to be made again. */
const RETRY_MS = 1000;

interface Entry {
  readonly path: string;
  readonly args: unknown[];
  readonly handlers: Required<FeedHandlers<Anything, Anything>>;
  readonly key: string;
  attempt: number;
  cursor: string;
  /** The length of the frames that have been handled and not acknowledged. */
  handled: number;
  /** For the far end's first answer, or for another attempt. */
  timer?: Anything;
}

/** This end's subscriptions. They outlive a connection, and resume on the next. */
export class Subscriptions {
  readonly #entries = new Map<number, Entry>();
  readonly #post: frames.Post;
  readonly #timeoutMs: number;
  #lastId = 0;
  #isOpen = false;

  constructor(post: frames.Post, timeoutMs: number) {
    this.#post = post;
    this.#timeoutMs = timeoutMs;
  }

  /** Subscribes, and gives the function that unsubscribes. No handler may throw. */
  add(path: string, args: unknown[], handlers: Entry["handlers"]): () => void {
    const id = ++this.#lastId;
    const entry = { path, args, handlers, key: newKey(), attempt: 0, cursor: "", handled: 0 };
    this.#entries.set(id, entry);
    if (this.#isOpen) this.#request(id, entry);
    return () => this.#unsubscribe(id);
  }

  opened(): void {
    this.#isOpen = true;
    for (const [id, entry] of this.#entries) this.#request(id, entry);
  }

  lost(): void {
    this.#isOpen = false;
    for (const { timer } of this.#entries.values()) clearTimeout(timer);
  }

  /** Ends a subscription with an error. Never at once, so that its caller has what `add` gave. */
  fail(id: number, error: unknown): void {
    queueMicrotask(() => {
      const entry = this.#entries.get(id);
      this.#unsubscribe(id);
      entry?.handlers.onError(error);
    });
  }

  /** Takes an EVENTS, VALUE, GAP or ENDED frame. Throws only for a malformed one. */
  received(frame: Anything[], length: number): void {
    const [kind, id, cursor, items] = frame;
    const entry = this.#entries.get(id);
    if (!entry) return;
    const { handlers } = entry;
    clearTimeout(entry.timer);
    if (kind === frames.ENDED) {
      if (frame.length > 2) return void (this.#entries.delete(id), handlers.onError(frame[2]));
      entry.timer = setTimeout(() => this.#request(id, entry), RETRY_MS * (0.5 + Math.random()));
      return;
    }
    if (typeof cursor !== "string" || !Array.isArray(items)) throw new TypeError();
    entry.cursor = cursor;
    if (kind === frames.GAP) handlers.onGap();
    else if (kind === frames.VALUE) handlers.onValue(items[0]);
    else for (const event of items) if (this.#entries.has(id)) handlers.onEvent(event);
    entry.handled += length;
    if (kind !== frames.VALUE && entry.handled < frames.ACK_LENGTH) return;
    this.#post([frames.ACK, id, entry.handled, kind === frames.VALUE]);
    entry.handled = 0;
  }

  #request(id: number, entry: Entry): void {
    const { path, args, key, cursor } = entry;
    entry.handled = 0;
    try {
      this.#post([frames.SUBSCRIBE, id, path, args, key, entry.attempt++, cursor]);
    } catch (error) {
      return this.fail(id, error);
    }
    if (!this.#timeoutMs) return;
    entry.timer = setTimeout(() => {
      const why = `no answer in ${this.#timeoutMs} ms. Raise timeoutMs`;
      this.fail(id, named("TimeoutError", `${frames.describe(frames.SUBSCRIBE, path)}: ${why}`));
    }, this.#timeoutMs);
  }

  #unsubscribe(id: number): void {
    clearTimeout(this.#entries.get(id)?.timer);
    try {
      if (this.#entries.delete(id)) this.#post([frames.UNSUBSCRIBE, id]);
    } catch {
      // A far end that has no feeds was never sent the subscription.
    }
  }
}
