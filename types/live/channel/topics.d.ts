import type { Backplane } from "../hub/backplane.ts";
import { Channel } from "./channel.ts";
import type { ChannelLog } from "./log.ts";
import { type ChannelLimits } from "./state.ts";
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
export declare class Topics<T = unknown, Member = unknown> {
    #private;
    /** Makes a set with no topics. */
    constructor(options?: TopicsOptions);
    /** How many topics this process holds now. */
    get size(): number;
    /**
     * The channel of a topic. The names `7` and `"7"` are one topic. You may keep the channel: it goes
     * on working after its topic has been dropped.
     */
    get(name: string | number): Channel<T, Member>;
    /** Leaves the backplane and the logs, and resolves when the events that wait are stored or have failed. */
    close(): Promise<void>;
}
