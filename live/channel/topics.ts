import { reportError } from "../../client/report.ts";
import { unref } from "../../runtime/mod.ts";
import { checkDelay, checkLimit, checkOptions, checkTypes, show } from "../../util/options.ts";
import type { Backplane } from "../hub/backplane.ts";
import { atLimit } from "../limits.ts";
import { Channel, type ChannelOptions, FIND_STATE } from "./channel.ts";
import type { ChannelLog } from "./log.ts";
import { SharedMembers } from "./shared_members.ts";
import { type ChannelLimits, ChannelState, checkSettings, type Settings } from "./state.ts";

/** Options of {@linkcode Topics}. The limits of a channel hold for each topic. */
export interface TopicsOptions extends ChannelLimits {
  /**
   * How many topics this process holds. One more replaces the longest idle, or is refused with a
   * 503 if all have subscribers. Default: 10 000.
   */
  maxTopics?: number;
  /** A topic with no subscriber is dropped, with its history, this long after its last use. Default: 60 000. */
  idleMs?: number;
  /** Gives the log of a topic, which shares its events with other processes. */
  log?(name: string): ChannelLog;
  /** Shares the members with other processes. Give each `Topics` one of its own. */
  backplane?: Backplane;
  /** The members of a process that has been silent for this long are dropped. Default: 20 000. */
  memberTimeoutMs?: number;
  /** A log or the backplane failed. It is called once for each outage of each. Default: log it. */
  onError?(error: unknown): void;
}

/** A name often comes from a client, and is kept for as long as its topic. */
const MAX_NAME_LENGTH = 1024;

function toName(name: string | number): string {
  if (typeof name !== "string" && !Number.isFinite(name)) {
    const what = Object(name) === name ? "an object" : show(name);
    throw new TypeError(`Cannot use ${what} as a topic's name: pass text or a number`);
  }
  if (String(name).length <= MAX_NAME_LENGTH) return String(name);
  throw new RangeError(`Cannot use a topic's name of over ${MAX_NAME_LENGTH} characters`);
}

/**
 * A {@linkcode Channel} for each name, such as one for each room, document or user. A topic is made
 * when it is first used, and dropped when it is idle.
 *
 * ```ts
 * import { Router, Topics } from "@porch/porch";
 *
 * const rooms = new Topics<string>({ history: 100 });
 * new Router().get("/rooms/:name", (ctx) => rooms.get(ctx.params.name).sse(ctx));
 * rooms.get("lobby").publish("Hello");
 * ```
 *
 * @typeParam T What each event holds.
 * @typeParam Member What each topic's `members` lists.
 */
export class Topics<T = unknown, Member = unknown> {
  readonly #options: TopicsOptions;
  readonly #settings: Settings;
  readonly #maxTopics: number;
  readonly #idleMs: number;
  readonly #sharedMembers: SharedMembers | undefined;
  readonly #topics = new Map<string, { state: ChannelState; channel: Channel<T, Member> }>();
  /** When each topic with no subscriber was last used, the earliest first. */
  readonly #idle = new Map<string, number>();
  /** The logs of dropped topics that still have events to store. */
  readonly #closing = new Set<Promise<void>>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isClosed = false;

  /** Makes a set with no topics. */
  constructor(options: TopicsOptions = {}) {
    checkOptions("Topics", options, [
      "history",
      "pollTimeoutMs",
      "maxMembers",
      "snapshotTimeoutMs",
      "maxTopics",
      "idleMs",
      "log",
      "backplane",
      "memberTimeoutMs",
      "onError",
    ]);
    checkTypes(options, { log: "function" });
    this.#options = options;
    this.#settings = checkSettings(options);
    this.#maxTopics = checkLimit("maxTopics", options.maxTopics ?? 10_000, 1);
    this.#idleMs = checkDelay("idleMs", options.idleMs ?? 60_000);
    const timeoutMs = checkLimit("memberTimeoutMs", options.memberTimeoutMs ?? 20_000, 200);
    if (options.backplane === undefined) return;
    this.#sharedMembers = new SharedMembers(
      options.backplane,
      checkDelay("memberTimeoutMs", timeoutMs),
      (error) => reportError("The backplane of a Topics failed:", options, error),
    );
  }

  /** How many topics this process holds now. */
  get size(): number {
    return this.#topics.size;
  }

  /**
   * The channel of a topic. The names `7` and `"7"` are one topic. You may keep the channel: it goes
   * on working after its topic has been dropped.
   */
  get(name: string | number): Channel<T, Member> {
    return this.#use(toName(name)).channel;
  }

  /** Leaves the backplane and the logs, and resolves when the events that wait are stored or have failed. */
  async close(): Promise<void> {
    this.#isClosed = true;
    const logs = Array.from(this.#topics.values(), ({ state }) => state.log?.close());
    await Promise.all([...logs, ...this.#closing, this.#sharedMembers?.close()]);
  }

  #use(name: string): { state: ChannelState; channel: Channel<T, Member> } {
    const topic = this.#topics.get(name) ?? this.#open(name);
    this.#noteUse(name);
    return topic;
  }

  #open(name: string): { state: ChannelState; channel: Channel<T, Member> } {
    if (this.#topics.size >= this.#maxTopics) {
      const [longestIdle] = this.#idle.keys();
      if (longestIdle === undefined) {
        throw atLimit(`Cannot open another topic: maxTopics is ${this.#maxTopics}`);
      }
      this.#drop(longestIdle);
    }
    // Null is refused, where undefined would leave the topic in this process without a word.
    const log = this.#options.log ? this.#options.log(name) ?? null! : undefined;
    const state = new ChannelState(this.#settings, log, {
      useChanged: () => this.#noteUse(name),
      membersChanged: () => this.#sharedMembers?.announce(name),
    });
    if (this.#isClosed) state.log?.close();
    const options = { ...this.#settings, [FIND_STATE]: () => this.#use(name).state };
    const topic = { state, channel: new Channel<T, Member>(options as ChannelOptions) };
    this.#topics.set(name, topic);
    this.#sharedMembers?.add(name, state.members);
    return topic;
  }

  #noteUse(name: string): void {
    this.#idle.delete(name);
    if (this.#topics.get(name)?.state.isInUse !== false) return;
    this.#idle.set(name, performance.now());
    if (!this.#timer) this.#sweepIn(this.#idleMs);
  }

  #sweepIn(ms: number): void {
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      for (const [name, usedAt] of this.#idle) {
        const leftMs = usedAt + this.#idleMs - performance.now();
        if (leftMs > 0) return this.#sweepIn(leftMs);
        this.#drop(name);
      }
    }, ms);
    unref(this.#timer);
  }

  #drop(name: string): void {
    const { state } = this.#topics.get(name)!;
    this.#topics.delete(name);
    this.#idle.delete(name);
    this.#sharedMembers?.delete(name);
    state.isDropped = true;
    const closing = state.log?.close().then(() => void this.#closing.delete(closing!));
    if (closing) this.#closing.add(closing);
  }
}
