import type { Context } from "../../context/types.ts";
import { type Feed } from "../feed/feed.ts";
import type { ReadonlyLiveValue } from "../feed/live_value.ts";
import type { ChannelLog } from "./log.ts";
import { type ChannelLimits } from "./state.ts";
/** Options of a {@linkcode Channel}. */
export interface ChannelOptions extends ChannelLimits {
    /** Shares the events with the channels of other processes, so that each honours every cursor. */
    log?: ChannelLog;
    /** The log failed. It is called once for each outage of reading, and of appending. Default: log it. */
    onError?(error: unknown): void;
}
/** Options of {@linkcode Channel.feed}. */
export interface FeedOptions<Snapshot = unknown, Member = unknown> {
    /**
     * Gives the state that the events change. A client gets it first, and again in place of a gap.
     * If it is async, or the channel has a log, events that it shows already may follow it.
     */
    snapshot?: () => Snapshot | PromiseLike<Snapshot>;
    /** What `members` lists for each client, for as long as it is subscribed. */
    member?: Member;
}
/** The option by which `Topics` makes a channel that looks its state up for each use. */
export declare const FIND_STATE: unique symbol;
/**
 * Events for any number of clients, by SSE, long-poll or a bridge. A client that comes back gets
 * what it missed, or is told that it cannot. The events travel as JSON.
 *
 * ```ts
 * import { Channel, Router } from "@porch/porch";
 *
 * const alarms = new Channel<{ device: string }>();
 * new Router().get("/alarms/events", alarms.sse).get("/alarms/poll", alarms.poll);
 * alarms.publish({ device: "pump" });
 * ```
 *
 * @typeParam T What each event holds.
 * @typeParam Member What `members` lists.
 */
export declare class Channel<T = unknown, Member = unknown> implements Feed<T, never> {
    #private;
    /** For Porch's own use. */
    readonly "~feed": Feed<T, never>["~feed"];
    /**
     * The handler for EventSource. It resumes from `Last-Event-ID`, or from `?after=`. If the log is
     * down and the cursor is new to this process, the stream ends at once, and the browser tries
     * again.
     */
    readonly sse: (ctx: Context) => Response;
    /**
     * The handler for `GET ?after=CURSOR`. It gives `{ events: [{ id, data }], cursor, gap }`. It
     * answers as soon as there is a newer event, or with none at the timeout.
     */
    readonly poll: (ctx: Context) => Promise<Response>;
    /** Makes a channel. It has no events, or those of its log. */
    constructor(options?: ChannelOptions);
    /**
     * Sends an event to every client, and gives its id. If a log then fails to store it, `onError` is
     * called and the clients are told of a gap.
     *
     * The id is a cursor, to be treated as opaque text. Without a log, only this channel in this
     * process knows it. With one, other processes know it once the event is stored.
     */
    publish(data: T): string;
    /** Like `publish`, but resolves once the log has the event, and rejects with a 503 if it fails. */
    publishAndWait(data: T): Promise<string>;
    /**
     * Gives a feed of the same events that starts with a snapshot, or makes its subscribers members.
     * Make one for each client if they differ, as in an exposed function or a route's handler.
     */
    feed<Snapshot = never>(options?: FeedOptions<Snapshot, Member>): Feed<T, Snapshot>;
    /** The `member` of each subscription that is open now. A user with two tabs is there twice. */
    get members(): ReadonlyLiveValue<Member[]>;
    /** Stops following the log, and resolves when the events that wait for it are stored or have failed. */
    close(): Promise<void>;
}
