import { Audience } from "./audience.ts";
import { History } from "./history.ts";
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
export type Settings = Required<ChannelLimits> & {
    onError?(error: unknown): void;
};
/** Fills in the defaults, and throws for a bad option. */
export declare function checkSettings(options: Partial<Settings>): Settings;
/** What `Topics` hears of each of its channels. */
export interface StateObserver {
    /** `isInUse` may have changed. */
    useChanged(): void;
    /** The members in this process have changed. */
    membersChanged(): void;
}
/** All that a channel holds. A topic's is dropped when it is idle, and made again when it is used. */
export declare class ChannelState {
    #private;
    readonly settings: Settings;
    readonly nextId: () => string;
    readonly history: History;
    readonly audience: Audience;
    /** With a log, the history is a copy of its end, and an event enters only by way of the log. */
    readonly log: SharedLog | undefined;
    /** Set by `Topics`, once another state has the right to its name. */
    isDropped: boolean;
    constructor(settings: Settings, log?: ChannelLog, observer?: StateObserver);
    get members(): Members;
    /** Whether anyone follows its events or its members, or is a member. */
    get isInUse(): boolean;
    /** Counts a subscription in with 1, or out with -1. */
    count(change: 1 | -1): void;
    add(id: string, json: string, isText: boolean): void;
}
