import type { Json } from "../json.ts";
/** What marks a feed, and carries the types of its events and of its value or snapshot. */
export interface FeedTypes<Event = unknown, Value = unknown> {
    /** For Porch's own use. */
    readonly "~feed": {
        readonly version: 1;
        readonly types?: {
            readonly event: Event;
            readonly value: Value;
        };
    };
}
/** The handlers of one subscription to a {@linkcode RemoteFeed}. */
export interface FeedHandlers<Event = unknown, Value = unknown> {
    /** Gets a live value, or a channel's snapshot, which replaces all that came before. */
    onValue?(value: Value): unknown;
    /** Gets each event of a channel, in order. */
    onEvent?(event: Event): unknown;
    /** Events were missed, and the feed has no snapshot. Those that are still kept come next. */
    onGap?(): unknown;
    /** The subscription has ended with this error. Default: the peer's `onError`, or else log it. */
    onError?(error: any): unknown;
}
/** A feed of the far end. It is also a store for Svelte and React's `useSyncExternalStore`. */
export interface RemoteFeed<Event = unknown, Value = unknown> {
    /** The latest value or snapshot. Undefined before the first, and while nothing is subscribed. */
    readonly value: Value | undefined;
    /**
     * Subscribes until the function that it gives is called, across any number of reconnects. A lone
     * function is `onValue`. It needs no `this`.
     */
    readonly subscribe: (handlers: FeedHandlers<Event, Value> | ((value: Value) => unknown)) => () => void;
}
/** The far end's functions that return a feed. Events and values arrive as JSON leaves them. */
export type Live<Api> = 0 extends 1 & Api ? any : {
    readonly [Key in keyof Api as Key extends `_${string}` | "then" | "toJSON" | symbol ? never : NonNullable<Api[Key]> extends (...args: any) => infer Result ? (Awaited<Result> extends FeedTypes ? Key : never) : NonNullable<Api[Key]> extends object ? Key : never]-?: NonNullable<Api[Key]> extends (...args: infer Args) => infer Result ? (...args: Args) => [Awaited<Result>] extends [FeedTypes<infer Event, infer Value>] ? RemoteFeed<Json<Event>, Json<Value>> : never : Omit<Live<NonNullable<Api[Key]>>, "apply" | "call" | "bind">;
};
