import { reportError } from "../../client/report.ts";
import { checkDelay, checkLimit, checkTypes } from "../../util/options.ts";
import { DEFAULT_POLL_TIMEOUT_MS } from "../feed/feed.ts";
import { Audience } from "./audience.ts";
import { History, idMaker } from "./history.ts";
import type { ChannelLog } from "./log.ts";
import { Members } from "./members.ts";
import { SharedLog } from "./shared_log.ts";

/** The limits of a channel, or of each channel of a `Topics`. */
export interface ChannelLimits {
  /** How many events are kept for clients that come back. Default: 1000. */
  history?: number;
  /** How long a poll is held when there is nothing new. Default: 25 000. */
  pollTimeoutMs?: number;
  /** How many members it may have in this process. One more is refused. Default: 1000. */
  maxMembers?: number;
  /** A subscription whose snapshot takes longer fails. Default: 20 000. 0 is off. */
  snapshotTimeoutMs?: number;
}

export type Settings = Required<ChannelLimits> & { onError?(error: unknown): void };

/** Fills in the defaults, and throws for a bad option. */
export function checkSettings(options: Partial<Settings>): Settings {
  checkTypes(options, { onError: "function" });
  return {
    history: checkLimit("history", options.history ?? 1000, 1),
    pollTimeoutMs: checkDelay("pollTimeoutMs", options.pollTimeoutMs ?? DEFAULT_POLL_TIMEOUT_MS),
    maxMembers: checkLimit("maxMembers", options.maxMembers ?? 1000),
    snapshotTimeoutMs: checkDelay("snapshotTimeoutMs", options.snapshotTimeoutMs ?? 20_000),
    onError: options.onError?.bind(options),
  };
}

/** What `Topics` hears of each of its channels. */
export interface StateObserver {
  /** `isInUse` may have changed. */
  useChanged(): void;
  /** The members in this process have changed. */
  membersChanged(): void;
}

/** All that a channel holds. A topic's is dropped when it is idle, and made again when it is used. */
export class ChannelState {
  readonly settings: Settings;
  readonly nextId = idMaker();
  readonly history: History;
  readonly audience = new Audience();
  /** With a log, the history is a copy of its end, and an event enters only by way of the log. */
  readonly log: SharedLog | undefined;
  /** Set by `Topics`, once another state has the right to its name. */
  isDropped = false;
  readonly #observer: StateObserver | undefined;
  #members: Members | undefined;
  #subscriptions = 0;

  constructor(settings: Settings, log?: ChannelLog, observer?: StateObserver) {
    this.settings = settings;
    this.#observer = observer;
    this.history = new History(settings.history, this.nextId());
    if (log === undefined) return;
    if (typeof log?.append !== "function" || typeof log.read !== "function") {
      throw new TypeError("Cannot use this log: pass an object with append and read");
    }
    this.log = new SharedLog(log, this.nextId, {
      event: (id, json) => {
        // A broker's client may send an append again when its answer was lost.
        if (this.history.positionOf(id) >= 0) return;
        this.add(id, json, json.startsWith('"'));
      },
      restart: (cursor) => {
        this.history.restart(cursor);
        this.audience.dismiss();
      },
      error: (error) => reportError("A channel's log failed:", settings, error),
    });
  }

  get members(): Members {
    return this.#members ??= new Members(this.settings.maxMembers, this.#observer);
  }

  /** Whether anyone follows its events or its members, or is a member. */
  get isInUse(): boolean {
    return this.#subscriptions > 0 || !!this.#members?.isInUse;
  }

  /** Counts a subscription in with 1, or out with -1. */
  count(change: 1 | -1): void {
    this.#subscriptions += change;
    this.#observer?.useChanged();
  }

  add(id: string, json: string, isText: boolean): void {
    this.audience.send(this.history.add(id, json, isText));
  }
}
