import type { Context } from "../context/types.ts";
import { type TrustProxy } from "../http/client_address.ts";
/** Options of {@linkcode proxy}. */
export interface ProxyOptions {
    /** Request headers for the target, which replace the client's. `undefined` removes one. */
    headers?: Record<string, string | undefined> | ((ctx: Context) => Record<string, string | undefined>);
    /** How long the target may take to begin its answer before a 504. Default: 120 000. 0 is no limit. */
    timeoutMs?: number;
    /** How long the target may pause in a response's body before we cut it off. Default: 0, no limit. */
    responseStallMs?: number;
    /** The proxies in front whose `X-Forwarded-For` names the client. Default: those of `serve`. */
    trustProxy?: TrustProxy;
    /** The browser origins that may open WebSockets besides the server's own, or "*" for any. */
    origins?: readonly string[] | "*";
    /**
     * When the proxies of this process have this many requests open, another gets 503 with
     * `Retry-After`. Default: 240 on Bun, which queues every `fetch` past 256, and else no limit.
     */
    maxRequests?: number;
    /** Past this many WebSockets, a handshake gets 503 with `Retry-After`. Default: 1000. */
    maxConnections?: number;
    /** A larger WebSocket message from the client closes the socket with 1009. Default: 16 MiB. */
    maxMessageBytes?: number;
    /** A WebSocket is closed with 1013 when either end is this far behind. Default: 16 MiB. */
    maxBufferedBytes?: number;
}
/**
 * Forwards requests, with their whole path, to one origin. Bodies stream both ways, and WebSockets
 * pass through. Use it as a route's handler, or in `use`, where it answers all that reaches it.
 *
 * ```ts
 * import { proxy, Router } from "@porch/porch";
 *
 * new Router().get("/api/time", () => Date.now()).all("/*", proxy("http://localhost:5173"));
 * ```
 */
export declare function proxy(target: string | URL, options?: ProxyOptions): (ctx: Context) => Promise<Response>;
