import type { FeedSource } from "../../client/feeds/source.ts";
import type { FeedTypes } from "../../client/feeds/types.ts";
import type { Context } from "../../context/types.ts";
/**
 * Live data that a client follows by SSE or long-poll, or over a bridge when an exposed function
 * returns it. A `Channel` and a `LiveValue` are feeds.
 *
 * @typeParam Event What each event holds.
 * @typeParam Value The live value, or the snapshot.
 */
export interface Feed<Event = unknown, Value = unknown> extends FeedTypes<Event, Value> {
    /** The handler for EventSource. A value or snapshot is an event named `value`, in JSON. */
    readonly sse: (ctx: Context) => Response;
    /**
     * The handler for `GET ?after=CURSOR`. It gives `{ events: [{ id, data }], cursor, gap }`, with
     * `value` if there is a new value or snapshot.
     */
    readonly poll: (ctx: Context) => Promise<Response>;
}
export declare const DEFAULT_POLL_TIMEOUT_MS = 25000;
/** Makes the feed whose subscriptions `open` makes. */
export declare function makeFeed<Event, Value>(open: FeedSource["open"], pollTimeoutMs: number): Feed<Event, Value>;
export declare function toJson(data: unknown): string;
