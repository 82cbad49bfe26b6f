import type { Subscription } from "../../client/feeds/source.ts";
import type { Context } from "../../context/types.ts";
import { type Feed } from "./feed.ts";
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
/** Sends the newest form of a value to each subscriber that has room for it. */
export declare class ValueSource {
    #private;
    /** `read` gives the value's JSON. It is called only when a subscriber can be sent that. */
    constructor(read: () => string, onFollowersChange?: () => void);
    get hasFollowers(): boolean;
    /** The value may have changed. Changes that come together are sent as one. */
    changed(): void;
    open(cursor: string | undefined): Subscription;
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
export declare class LiveValue<Value> implements ReadonlyLiveValue<Value> {
    #private;
    /** For Porch's own use. */
    readonly "~feed": Feed<never, Value>["~feed"];
    /** The handler for EventSource. Each value is an event named `value`, in JSON. */
    readonly sse: (ctx: Context) => Response;
    /** The handler for `GET ?after=CURSOR`. Its reply has `value` when that has changed. */
    readonly poll: (ctx: Context) => Promise<Response>;
    /** Makes a live value. Throws if JSON cannot hold `value`. */
    constructor(value: Value, options?: LiveValueOptions);
    /** The present value. A change made inside it is not sent until the next `set` or `update`. */
    get value(): Value;
    /** Replaces the value. Nothing is sent if its JSON is the same. Throws if JSON cannot hold it. */
    set(value: Value): void;
    /** Replaces the value with what `change` makes of it. */
    update(change: (value: Value) => Value): void;
}
