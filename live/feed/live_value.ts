import type { Subscriber, Subscription, Update } from "../../client/feeds/source.ts";
import type { Context } from "../../context/types.ts";
import { checkDelay, checkOptions } from "../../util/options.ts";
import { idMaker } from "../channel/history.ts";
import { DEFAULT_POLL_TIMEOUT_MS, type Feed, makeFeed, toJson } from "./feed.ts";

/** A feed of one value that can be read and followed, but not set. */
export interface ReadonlyLiveValue<Value> extends Feed<never, Value> {
  /** The present value. */
  readonly value: Value;
}

/** Options of a {@linkcode LiveValue}. */
export interface LiveValueOptions {
  /** How long a poll is held when there is nothing new. Default: 25 000. */
  pollTimeoutMs?: number;
}

interface Follower {
  readonly subscriber: Subscriber;
  cursor: string | undefined;
  isWaiting: boolean;
}

/** Sends the newest form of a value to each subscriber that has room for it. */
export class ValueSource {
  readonly #read: () => string;
  readonly #onFollowersChange: (() => void) | undefined;
  readonly #nextId = idMaker();
  readonly #followers = new Set<Follower>();
  #update: Update | undefined;
  #isStale = true;
  #isScheduled = false;

  /** `read` gives the value's JSON. It is called only when a subscriber can be sent that. */
  constructor(read: () => string, onFollowersChange?: () => void) {
    this.#read = read;
    this.#onFollowersChange = onFollowersChange;
  }

  get hasFollowers(): boolean {
    return this.#followers.size > 0;
  }

  /** The value may have changed. Changes that come together are sent as one. */
  changed(): void {
    this.#isStale = true;
    if (this.#isScheduled || !this.hasFollowers) return;
    this.#isScheduled = true;
    queueMicrotask(() => {
      this.#isScheduled = false;
      for (const follower of this.#followers) this.#offer(follower);
    });
  }

  open(cursor: string | undefined): Subscription {
    let follower: Follower;
    return {
      start: (subscriber) => {
        this.#followers.add(follower = { subscriber, cursor, isWaiting: false });
        this.#onFollowersChange?.();
        if (cursor !== this.#newest().cursor) this.#send(follower);
        else subscriber.send({ type: "events", cursor, items: [] });
      },
      stop: () => void (this.#followers.delete(follower) && this.#onFollowersChange?.()),
    };
  }

  #newest(): Update {
    if (!this.#isStale) return this.#update!;
    this.#isStale = false;
    const json = this.#read();
    if (this.#update && json === this.#update.items[0]!.json) return this.#update;
    const id = this.#nextId();
    return this.#update = { type: "value", cursor: id, items: [{ id, json }] };
  }

  #offer(follower: Follower): void {
    if (follower.isWaiting) return;
    const room = follower.subscriber.room();
    if (!room) return this.#send(follower);
    follower.isWaiting = true;
    room.then(() => {
      follower.isWaiting = false;
      if (this.#followers.has(follower)) this.#offer(follower);
    });
  }

  #send(follower: Follower): void {
    const update = this.#newest();
    if (follower.cursor === update.cursor) return;
    follower.cursor = update.cursor;
    follower.subscriber.send(update);
  }
}

/**
 * A value that clients follow. Each gets the present value, and then the newest after each change.
 * A slow client skips the values in between. The value travels as JSON.
 *
 * ```ts
 * import { Bridge, LiveValue, Router } from "@porch/porch";
 *
 * const theme = new LiveValue({ dark: false });
 * const bridge = new Bridge({ expose: { theme: () => theme } });
 * new Router().mount("/_bridge", bridge.router).get("/theme", theme.sse);
 * theme.update((old) => ({ dark: !old.dark }));
 * ```
 */
export class LiveValue<Value> implements ReadonlyLiveValue<Value> {
  /** For Porch's own use. */
  readonly "~feed": Feed<never, Value>["~feed"];
  /** The handler for EventSource. Each value is an event named `value`, in JSON. */
  readonly sse: (ctx: Context) => Response;
  /** The handler for `GET ?after=CURSOR`. Its reply has `value` when that has changed. */
  readonly poll: (ctx: Context) => Promise<Response>;
  readonly #source = new ValueSource(() => this.#json);
  #value: Value;
  #json: string;

  /** Makes a live value. Throws if JSON cannot hold `value`. */
  constructor(value: Value, options: LiveValueOptions = {}) {
    checkOptions("LiveValue", options, ["pollTimeoutMs"]);
    this.#json = toJson(this.#value = value);
    const feed = makeFeed<never, Value>(
      ({ cursor }) => this.#source.open(cursor),
      checkDelay("pollTimeoutMs", options.pollTimeoutMs ?? DEFAULT_POLL_TIMEOUT_MS),
    );
    this["~feed"] = feed["~feed"];
    this.sse = feed.sse;
    this.poll = feed.poll;
  }

  /** The present value. A change made inside it is not sent until the next `set` or `update`. */
  get value(): Value {
    return this.#value;
  }

  /** Replaces the value. Nothing is sent if its JSON is the same. Throws if JSON cannot hold it. */
  set(value: Value): void {
    this.#json = toJson(value);
    this.#value = value;
    this.#source.changed();
  }

  /** Replaces the value with what `change` makes of it. */
  update(change: (value: Value) => Value): void {
    const value = change(this.#value);
    if (value instanceof Promise || (value === undefined && this.#value !== undefined)) {
      const what = value ? "a promise" : "nothing";
      throw new TypeError(
        `Cannot update the value: the function gave ${what}. Return the new value`,
      );
    }
    this.set(value);
  }
}
