import type { Context } from "../context/types.ts";
import type { Middleware } from "../routing/types.ts";
import type { TrustProxy } from "../http/address/client_address.ts";
/** Options of {@linkcode rateLimit}. */
export interface RateLimitOptions {
    /** How many requests a client may make in one window. */
    limit: number;
    /**
     * The length of a window, which starts at the client's first request. Refused requests do not
     * extend it. Default: 60 000.
     */
    windowMs?: number;
    /**
     * Counts by this, such as a user's id, and by address where it gives undefined. Requests with no
     * address, as from `app.fetch`, share one count.
     */
    key?(ctx: Context): string | number | undefined | Promise<string | number | undefined>;
    /**
     * How many clients to remember. A client's count is forgotten once between half and all of this
     * many others have come since its last request. Default: 100 000.
     */
    maxClients?: number;
    /**
     * The proxies whose `X-Forwarded-For` names the client, for this middleware only. Default: those
     * of `serve`. With both, no hop is counted twice: `1` in both places is one proxy.
     */
    trustProxy?: TrustProxy;
    /** Keeps the counts where several processes share them. Default: this process's memory. */
    store?: RateLimitStore;
}
/** Counters that several processes share, such as those of Redis. */
export interface RateLimitStore {
    /**
     * Adds one to the count under `key`, which is short ASCII text, in one atomic step. A key that
     * has no count starts at 1, and expires `windowMs` later. If this throws or rejects, the request
     * gets 503.
     */
    increment(key: string, windowMs: number): RateLimitCount | Promise<RateLimitCount>;
}
/** What a {@linkcode RateLimitStore} says of a key. */
export interface RateLimitCount {
    /** The requests in this window, including the one that was just counted. */
    count: number;
    /** How long until the count expires. */
    remainingMs: number;
}
/**
 * Answers 429 with `Retry-After` to a client that is over `limit` requests in a window. Each call
 * keeps a count of its own in this process, unless it is given a `store`.
 *
 * ```ts
 * import { rateLimit, Router } from "@porch/porch";
 *
 * new Router().use("/api/login", rateLimit({ limit: 10, windowMs: 60_000 }));
 * ```
 */
export declare function rateLimit(options: RateLimitOptions): Middleware;
