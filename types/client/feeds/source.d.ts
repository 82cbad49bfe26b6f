/** An event or value, serialised once for all subscribers. */
export interface Item {
    /** The cursor of the position after it. */
    readonly id: string;
    readonly json: string;
}
/** What a subscriber is sent. Subscribers at the same position get the same object. */
export interface Update {
    /** "events" with no items only gives a cursor. "value" has one item, and "gap" has none. */
    readonly type: "events" | "value" | "gap";
    /** Where a subscriber that has this update can resume. */
    readonly cursor: string;
    readonly items: readonly Item[];
    /** Transports keep their encodings here, so that each is made once. */
    encodings?: Map<unknown, unknown>;
}
/** A transport's end of one subscription. */
export interface Subscriber {
    /** Whether the first event of a turn should come at once, and not with the rest of its turn. */
    readonly isEager?: boolean;
    /** Sends an update. False if the subscriber is now too far behind to be sent more unasked. */
    send(update: Update): boolean;
    /** Undefined if there is room for another update, or else a promise for when there may be. */
    room(): Promise<unknown> | undefined;
    /** The subscription has ended, and the client should come back with its cursor. */
    interrupt(cause?: unknown): void;
    /** The subscription has ended for good. */
    fail(error: unknown): void;
}
/** What a client says when it subscribes. */
export interface SubscribeRequest {
    readonly cursor: string | undefined;
    /** Random, and the same each time that one subscription comes back. */
    readonly key: string;
    /** How often it has come back. */
    readonly attempt: number;
    /** A poll is over after one reply, and another follows. */
    readonly isPoll?: boolean;
}
/** A feed's end of one subscription. Its position is fixed when it is made. */
export interface Subscription {
    /** Whether the feed needs the request's key again when the client comes back. */
    readonly usesKey?: boolean;
    start(subscriber: Subscriber): void;
    /** Gives a promise, which never rejects, if the app is still making a snapshot for it. */
    stop(): Promise<unknown> | undefined;
}
/** What every feed has under "~feed". */
export interface FeedSource {
    readonly version: 1;
    open(request: SubscribeRequest): Subscription;
}
/** The form of a {@linkcode SubscribeRequest}'s key. */
export declare const KEY: RegExp;
/** Makes a key. Pages that come over plain HTTP have no `crypto.randomUUID`. */
export declare function newKey(): string;
/** The source of a feed, or undefined for any other value. */
export declare function sourceOf(value: unknown): FeedSource | undefined;
