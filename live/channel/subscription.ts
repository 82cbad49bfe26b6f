import type {
  Item,
  Subscriber,
  SubscribeRequest,
  Subscription,
  Update,
} from "../../client/feeds/source.ts";
import { unref } from "../../runtime/mod.ts";
import { MAX_HELD_BYTES } from "../burst.ts";
import { toJson } from "../feed/feed.ts";
import type { Listener } from "./audience.ts";
import type { LocalMembership } from "./members.ts";
import type { ChannelState } from "./state.ts";

/** A client that polls stays a member for this long after a reply, while it makes its next poll. */
const BETWEEN_POLLS_MS = 5000;
/** The position of a subscriber whose cursor the history does not have. */
const UNKNOWN = -1;

/** What `channel.feed` adds to a channel's events. */
export interface Extras {
  readonly snapshot?: () => unknown;
  readonly memberJson?: string;
}

function withTimeout(snapshot: PromiseLike<unknown>, timeoutMs: number): Promise<unknown> {
  if (timeoutMs === 0) return Promise.resolve(snapshot);
  const { promise, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => {
    const message =
      `Cannot make the snapshot: it took over ${timeoutMs} ms. Raise snapshotTimeoutMs`;
    reject(Object.assign(new Error(message), { name: "TimeoutError" }));
  }, timeoutMs);
  unref(timer);
  return Promise.race([snapshot, promise]).finally(() => clearTimeout(timer));
}

/**
 * One client's way through a channel, on any transport. It is sent the history as fast as it reads,
 * and then joins the audience. If it loses its place, it gets a snapshot or a gap and starts over.
 */
export class ChannelSubscription implements Subscription, Listener {
  readonly #state: ChannelState;
  readonly #extras: Extras;
  readonly #request: SubscribeRequest;
  #position: number;
  /** There is one from the start until the stop. */
  #subscriber: Subscriber | undefined;
  #membership: LocalMembership | undefined;
  #snapshotting: Promise<unknown> | undefined;

  constructor(state: ChannelState, extras: Extras, request: SubscribeRequest) {
    this.#state = state;
    this.#extras = extras;
    this.#request = request;
    const { history } = state;
    if (request.cursor) this.#position = history.positionOf(request.cursor);
    else this.#position = extras.snapshot ? UNKNOWN : history.latest;
  }

  get usesKey(): boolean {
    return this.#extras.memberJson !== undefined;
  }

  start(subscriber: Subscriber): void {
    if (this.#state.isDropped) return subscriber.interrupt();
    this.#subscriber = subscriber;
    this.#state.count(1);
    this.#begin().catch((error) => this.#fail(error));
  }

  stop(): Promise<unknown> | undefined {
    if (!this.#subscriber) return undefined;
    this.#subscriber = undefined;
    const state = this.#state, membership = this.#membership;
    state.audience.delete(this);
    if (membership && this.#request.isPoll) {
      unref(setTimeout(() => state.members.leave(membership), BETWEEN_POLLS_MS));
    } else if (membership) state.members.leave(membership);
    state.count(-1);
    return this.#snapshotting?.catch(() => {});
  }

  /** Sends the events that wait for the end of this turn. */
  flush(): void {
    this.#state.audience.flush();
  }

  hear(update: Update): void {
    if (this.#subscriber!.send(update)) return;
    this.#state.audience.delete(this);
    this.#resumeFrom(this.#state.history.positionOf(update.cursor));
  }

  lose(): void {
    // A snapshot waits, since the log may have more to read, and more gaps.
    if (this.#extras.snapshot) return this.#resumeFrom(UNKNOWN);
    this.#position = UNKNOWN;
    this.#catchUp().catch((error) => this.#fail(error));
  }

  #resumeFrom(position: number): void {
    this.#position = position;
    Promise.resolve(this.#subscriber?.room())
      .then(() => this.#catchUp())
      .catch((error) => this.#fail(error));
  }

  #fail(error: unknown): void {
    this.#subscriber?.fail(error);
    this.stop();
  }

  #interrupt(cause?: unknown): void {
    this.#subscriber?.interrupt(cause);
    this.stop();
  }

  #send(type: Update["type"], cursor: string, items: Item[] = []): void {
    this.#subscriber?.send({ type, cursor, items });
  }

  async #begin(): Promise<void> {
    const { history, log } = this.#state;
    const { cursor, key, attempt, isPoll } = this.#request;
    const json = this.#extras.memberJson;
    if (json !== undefined) {
      this.#membership = { key, attempt, json, replaced: () => this.#interrupt() };
      this.#state.members.join(this.#membership);
    }
    try {
      if (log && this.#mustReadLog()) await this.#findInLog();
      if (isPoll && cursor && this.#position === history.latest) log?.checkHealth();
    } catch (error) {
      // Any cursor that no process knows will do, to give it a gap when it comes back.
      if (!cursor && !isPoll) this.#send("events", this.#state.nextId());
      return this.#interrupt(error);
    }
    // A cursor before any event, so that a client which loses a quiet connection can resume.
    if (this.#position >= history.forgotten) this.#send("events", history.cursorAt(this.#position));
    await this.#catchUp();
  }

  /** Another process may have read further than this one. Position 0 is from before the first read. */
  #mustReadLog(): boolean {
    if (this.#request.cursor) return this.#position <= 0;
    if (this.#request.isPoll) return true;
    return (this.#extras.snapshot ? this.#state.history.latest : this.#position) === 0;
  }

  async #findInLog(): Promise<void> {
    const { history, log } = this.#state;
    const { cursor, isPoll } = this.#request;
    await log!.find(cursor);
    if (cursor) this.#position = history.positionOf(cursor);
    else if (!this.#extras.snapshot) {
      this.#position = history.latest;
      // There is no telling which events came after it subscribed, unless there are none.
      if (!isPoll && history.latest > history.forgotten) {
        this.#send("gap", history.cursorAt(history.latest));
      }
    }
  }

  /** Events may be added to the history, or leave it, at each wait. */
  async #catchUp(): Promise<void> {
    const { history, audience } = this.#state;
    for (let subscriber, isFirst = true; (subscriber = this.#subscriber); isFirst = false) {
      if (this.#position === history.latest) return audience.add(this, subscriber.isEager);
      const room = isFirst ? undefined : subscriber.room();
      if (room) await room;
      else if (this.#position >= history.forgotten) this.#sendHistory();
      else if (!this.#extras.snapshot) {
        this.#send("gap", history.cursorAt(this.#position = history.forgotten));
      } else {
        this.#snapshotting = this.#sendSnapshot(this.#extras.snapshot);
        if (this.#snapshotting) await this.#snapshotting;
        this.#snapshotting = undefined;
      }
    }
  }

  #sendHistory(): void {
    const { history } = this.#state;
    const items: Item[] = [];
    for (let size = 0; this.#position < history.latest; this.#position++) {
      const event = history.at(this.#position + 1);
      if ((size += event.json.length + 1) > MAX_HELD_BYTES && items.length > 0) break;
      items.push(event);
    }
    this.#send("events", items.at(-1)!.id, items);
  }

  /** Gives a promise only if the snapshot does, so that no event comes between a plain one and its cursor. */
  #sendSnapshot(snapshot: () => unknown): Promise<void> | undefined {
    const { history, settings } = this.#state;
    const send = (value: unknown, position: number, id: string): void => {
      this.#position = position;
      this.#send("value", id, [{ id, json: toJson(value) }]);
    };
    const before = history.latest, cursor = history.cursorAt(before);
    const made = snapshot() as PromiseLike<unknown> | undefined;
    if (typeof made?.then !== "function") {
      return void send(made, history.latest, history.cursorAt(history.latest));
    }
    // It may or may not show the events that come while it is made, so they follow it.
    return withTimeout(made, settings.snapshotTimeoutMs).then((value) =>
      send(value, before, cursor)
    );
  }
}
