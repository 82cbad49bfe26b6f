import type { Arrived, CanCross } from "./crossing.ts";
/** A value of which nothing is known. Not for public signatures. */
export type Anything = any;
/**
 * The far end's API as this end calls it: its functions and namespaces. Every result is a promise,
 * which for a stream can also be looped over. Below the root, `apply`, `call` and `bind` are those
 * of any function, so a namespace's members with these names are left out.
 *
 * What cannot cross has the type `never`: a function that needs a RegExp, for example, or a method
 * of a result.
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
    /** The far end's functions. A call that nobody awaits leaves no unhandled rejection. */
    readonly remote: Remote<Api>;
    /** A `remote` whose calls have their own timeout, or can be cancelled. */
    remoteWith(options: CallOptions): Remote<Api>;
    /** Whether the far end can be reached now. */
    readonly connected: boolean;
    /** Sends a value to the far end's `onMessage`. False when this peer is closed for good. */
    send(message: unknown): boolean;
    /** Reads an accessor of the far end, by a path such as "settings.volume". */
    get<Path extends string>(path: Path): Promise<Awaited<ValueAt<Api, Path>>>;
    /** Writes an accessor of the far end. */
    set<Path extends string>(path: Path, value: ValueAt<Api, Path>): Promise<void>;
    /** Ends the connection for good. Calls that are pending reject, and streams stop. */
    close(): void;
}
/** Options of {@linkcode Peer.remoteWith}. */
export interface CallOptions {
    /** Replaces the peer's `timeoutMs`. 0 is off, for a call that waits for a person. */
    timeoutMs?: number;
    /** When it aborts, calls and their streams reject with its reason. */
    signal?: AbortSignal;
}
/** The limits of one {@linkcode Peer}. */
export interface PeerLimits {
    /** A call with no answer by then rejects with a TimeoutError. Default: 30 000. 0 is off. */
    timeoutMs?: number;
    /** How many of the far end's calls and streams may be running here. Default: 10 000. */
    maxCallsInFlight?: number;
    /** The largest call, result or message. Default: 16 MiB. */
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
    /** A handler or an exposed function threw. By default, a handler's error is logged. */
    onError?(error: unknown): unknown;
}
