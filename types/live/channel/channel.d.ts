import type { Context } from "../../context/types.ts";
import type { ChannelLog } from "./log.ts";
/** Options of a {@linkcode Channel}. */
export interface ChannelOptions {
    /** How many events are kept for clients that come back. Default: 1000. */
    history?: number;
    /** How long a poll is held when there is nothing new. Default: 25 000. */
    pollTimeoutMs?: number;
    /** Shares the events with the channels of other processes, so that each honours every cursor. */
    log?: ChannelLog;
    /** The log failed. It is called once for each outage of reading, and of appending. Default: log it. */
    onError?(error: unknown): void;
}
/**
 * Events for any number of clients, by SSE or long-poll. A client that comes back gets what it
 * missed, or is told that it cannot.
 *
 * ```ts
 * import { Channel, Router } from "@porch/porch";
 *
 * const alarms = new Channel<{ device: string }>();
 * new Router().get("/alarms/events", alarms.sse).get("/alarms/poll", alarms.poll);
 * alarms.publish({ device: "pump" });
 * ```
 */
export declare class Channel<T = unknown> {
    #private;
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
    /** Stops following the log, and resolves when the events that wait for it are stored or have failed. */
    close(): Promise<void>;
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
}
