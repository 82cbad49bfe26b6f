import type { Context } from "../context/types.ts";
import type { TrustProxy } from "../http/address/client_address.ts";
/** Options of {@linkcode proxy}. */
export interface ProxyOptions {
    /**
     * Request headers for the target, which replace the client's. `undefined` removes one. Each
     * character of a value is sent as one byte, so encode text that may not be ASCII.
     */
    headers?: Record<string, string | undefined> | ((ctx: Context) => Record<string, string | undefined>);
    /**
     * How long the target may take to begin its answer before a 504, from the end of the request.
     * Default: 120 000. 0 is no limit.
     */
    timeoutMs?: number;
    /** How long the target may pause in a response's body before we cut it off. Default: 0, no limit. */
    responseStallMs?: number;
    /** The proxies in front whose `X-Forwarded-For` names the client. Default: those of `serve`. */
    trustProxy?: TrustProxy;
    /** The browser origins that may open WebSockets besides the server's own, or "*" for any. */
    origins?: readonly string[] | "*";
    /**
     * When the proxies of this process have this many requests open, another gets 503 with
     * `Retry-After`. A request is open until its response has ended, and WebSockets do not count.
     * Default: 240 on Bun, which queues every `fetch` past 256, and else no limit.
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
 * - Escapes, ";" and "//" in the path are kept. "." and ".." are resolved, a backslash becomes a
 *   slash, the path starts with one slash, and what a URL cannot hold is percent-encoded.
 * - `Via` gains "1.1 porch". `fetch` adds headers that the client left out, such as `User-Agent`,
 *   but it is not used on Node, or on Deno for a loopback `http:` target.
 * - If one side breaks off, the other is cut off too, so that half a body never looks complete. A
 *   WebSocket whose target vanishes is closed with 1011.
 * - On `server.stop()`, event streams end, a GET of unknown length is cut off, and a GET that is
 *   still waiting gets 503. Writes and downloads of known length have until the deadline.
 * - Targets are asked over HTTP/1.1. Deno also reaches one that speaks only HTTP/2, whatever
 *   `HTTP_PROXY` says, but the very first request there gets 502 if its body is streamed.
 *
 * ```ts
 * import { proxy, Router } from "@porch/porch";
 *
 * new Router().get("/api/time", () => Date.now()).all("/*", proxy("http://localhost:5173"));
 * ```
 */
export declare function proxy(target: string | URL, options?: ProxyOptions): (ctx: Context) => Promise<Response>;
