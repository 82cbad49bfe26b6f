import type { Live } from "../feeds/types.ts";
import type { Arrived, CanCross } from "./crossing.ts";
/** A value of which nothing is known. Not for public signatures. */
export type Anything = any;
/**
 * The far end's API as this end calls it: its functions and namespaces. Every result is a promise,
 * which for a stream can also be looped over. Below the root, `apply`, `call` and `bind` are those
 * of any function, so a namespace's members with these names are left out. An untyped peer can
 * still call one, as in `remote["phone.call"]()`.
 *
 * What cannot cross has the type `never`: a function that needs a RegExp, for example, or a method
 * of a result. So has one that returns a feed, which is under `live`. Values are checked to four
 * levels deep. A callback's result must be declared as `void` or as a promise.
 */
export type Remote<Api> = 0 extends 1 & Api ? any : {
    readonly [Key in keyof Api as Key extends `_${string}` | "then" | "toJSON" | symbol ? never : NonNullable<Api[Key]> extends object ? Key : never]-?: NonNullable<Api[Key]> extends (...args: infer Args) => infer Result ? false extends CanCross<Args, Awaited<Result>> ? never : (...args: Args) => 0 extends 1 & Awaited<Result> ? any : [Awaited<Result>] extends [never] ? Promise<never> : [Awaited<Result>] extends [AsyncIterable<infer Item>] ? Promise<AsyncIterableIterator<Arrived<Item>>> & AsyncIterable<Arrived<Item>> : Promise<Arrived<Awaited<Result>>> : Omit<Remote<NonNullable<Api[Key]>>, "apply" | "call" | "bind">;
};
/** The type at a dotted path of an API, or `never` if it has no such path. */
export type ValueAt<Api, Path extends string> = 0 extends 1 & Api ? any : Path extends keyof Api ? Api[Path] : Path extends `${infer Head extends keyof Api & string}.${infer Rest}` ? ValueAt<Api[Head], Rest> : never;
/**
 * One end of a bridge or link.
 *
 * @typeParam Api What the far end exposes.
 */
export interface Peer<Api = any> {
    /**
     * The far end's functions. A call that nobody awaits leaves no unhandled rejection. A call
     * rejects with whatever its function threw. An error loses its stack, its `cause` and any field
     * that cannot be sent, and an AggregateError keeps its `errors`.
     *
     * The arguments may hold these at any depth:
     *
     * - A callback, which must answer within the far end's `timeoutMs`. Once its call or stream has
     *   ended, it rejects.
     * - A signal, which arrives with its reason. The far signal also aborts when the caller times
     *   out, cancels, stops reading the stream or disconnects.
     * - A Blob or File, which keeps its type, name and date, though Bun adds a charset to text types.
     *   Later messages wait while it is read, so the order is kept.
     *
     * A stream starts at its first read. When its reader stops, a ReadableStream is cancelled and a
     * `node:stream` Readable is destroyed, even while idle. Any other source has its `return()`
     * called. A generator's return value is the `value` of the last `next()`. One that cannot be sent
     * is left out, and `onError` at the generator's end gets the error.
     */
    readonly remote: Remote<Api>;
    /** A `remote` whose calls have their own timeout, or can be cancelled. */
    remoteWith(options: CallOptions): Remote<Api>;
    /**
     * The far end's functions that return a feed. A call gives a store, and sends nothing until that
     * is subscribed to. The far function runs for each subscription, and again after each reconnect.
     * Its arguments may not hold callbacks or signals.
     */
    readonly live: Live<Api>;
    /** Whether the far end can be reached now. */
    readonly connected: boolean;
    /**
     * Sends a value to the far end's `onMessage`. False when this peer is closed for good. Throws for
     * a value that cannot be sent.
     */
    send(message: unknown): boolean;
    /** Reads an accessor of the far end, by a path such as "settings.volume". */
    get<Path extends string>(path: Path): Promise<Awaited<ValueAt<Api, Path>>>;
    /** Writes an accessor of the far end. */
    set<Path extends string>(path: Path, value: ValueAt<Api, Path>): Promise<void>;
    /**
     * Ends the connection for good. Calls that are pending reject, and streams and subscriptions
     * stop. Messages that still wait, as behind a Blob, are dropped.
     */
    close(): void;
}
/** Options of {@linkcode Peer.remoteWith}. */
export interface CallOptions {
    /** Replaces the peer's `timeoutMs`. 0 is off, for a call that waits for a person. */
    timeoutMs?: number;
    /** When it aborts, calls and their streams reject with its reason. */
    signal?: AbortSignal;
    /**
     * What a call does while there is no connection. Default: "wait", within its timeout. With
     * "reject" it fails at once with a DisconnectedError, so that a command never runs late.
     */
    whenOffline?: "wait" | "reject";
}
/** The limits of one {@linkcode Peer}. */
export interface PeerLimits {
    /**
     * A call with no answer by then rejects with a TimeoutError. Default: 30 000. 0 is off. A call
     * that times out before there is a connection is never sent.
     */
    timeoutMs?: number;
    /** How many of the far end's calls and streams may be running here. Default: 10 000. */
    maxCallsInFlight?: number;
    /**
     * While the arguments of the far end's running calls take this much memory here, by an estimate,
     * further calls reject with a RangeError. Default: 512 MiB.
     */
    maxBytesInFlight?: number;
    /** How many subscriptions the far end may have here. One more fails. Default: 1000. */
    maxSubscriptions?: number;
    /**
     * The largest call, result, stream item or message. Default: 16 MiB. The sender refuses a larger
     * one with a RangeError. If a page's message is only over its host's limit, the host closes with
     * 1009, pending calls reject, and the page reconnects.
     */
    maxMessageBytes?: number;
}
/** Options of {@linkcode link}, and of {@linkcode connect}. */
export interface PeerOptions extends PeerLimits {
    /** What the far end may call. */
    expose?: object;
    /** The far end sent a message. */
    onMessage?(message: any): unknown;
    /** The far end can be reached, for the first time or again. */
    onConnect?(): unknown;
    /** Runs once for each `onConnect`. */
    onDisconnect?(reason: string): unknown;
    /**
     * A handler or an exposed function threw. The error has its stack and `cause`. By default, a
     * handler's error is logged, and a function's error goes only to its caller.
     */
    onError?(error: unknown): unknown;
}
