/**
 * Puts a router on a socket.
 *
 * ```ts no-run
 * import { Router } from "@porch/porch/router";
 * import { serve } from "@porch/porch/server";
 *
 * const server = await serve(new Router().get("/", () => "Hello"), { port: 8080 });
 * console.log(server.url);
 * ```
 *
 * @module
 */
import type { Untyped } from "./context/types.ts";
import type { TrustProxy } from "./http/address/client_address.ts";
import { type ForwardedHeader } from "./http/address/forwarded.ts";
import { Router } from "./router.ts";
import type { FetchHandler } from "./routing/types.ts";
export type { ForwardedHeader, TrustProxy };
/** Options of {@linkcode serve}. */
export interface ServeOptions {
    /** Default: 8080. 0 takes any free port. */
    port?: number;
    /** The address to listen on. Default: "127.0.0.1", this machine only. "0.0.0.0" is every network. */
    hostname?: string;
    /** When the port is taken, take the next free one that browsers allow. */
    findPort?: boolean;
    /** Host names to answer to besides localhost, IP addresses and virtual hosts. "*.a.com" works. */
    allowedHosts?: readonly string[];
    /** A certificate chain and its private key, as PEM text. */
    tls?: {
        cert: string;
        key: string;
    };
    /**
     * The reverse proxies in front. Their `X-Forwarded-For`, `-Proto`, `-Host` and `-Prefix` then decide
     * `ctx.ip` and `ctx.url`. Default: none, so those headers are ignored.
     */
    trustProxy?: TrustProxy;
    /**
     * The `X-Forwarded-…` headers that those proxies really set. Most pass on a client's own value for
     * the others. Default: all four.
     */
    forwardedHeaders?: readonly ForwardedHeader[];
    /**
     * How long an idle connection stays open, at least. Keep it above the idle time of a load balancer
     * in front. 0 is for ever, and Deno's own server never closes one. Default: 75 000 with
     * `trustProxy`. Otherwise about 10 000 on Bun's own server, and 20 000 on `node:http`.
     */
    keepAliveMs?: number;
    /**
     * How much memory the responses of over 256 KiB that handlers make whole may take together, until
     * their clients have read them. Past it, a GET for another gets 503. Default: 512 MiB.
     */
    maxTotalResponseBytes?: number;
    /** "node" listens through `node:http`, in place of the runtime's own server. */
    engine?: "node";
    /** Stops the server when it aborts. */
    signal?: AbortSignal;
}
/** A listening server. `await using` stops it. */
export interface Server extends AsyncDisposable {
    /**
     * Where to reach it, with no final slash. On every network, this names the loopback address:
     * `networkInterfaces()`, from `node:os`, has those for other devices.
     */
    readonly url: string;
    /** The port that it took. */
    readonly port: number;
    /** The address that it listens on. */
    readonly hostname: string;
    /** False from the moment that `stop` is called. */
    readonly running: boolean;
    /** Resolves once it has stopped. */
    readonly finished: Promise<void>;
    /**
     * Refuses new work, ends streams and polls, closes sockets with 1001, and gives requests in flight
     * `timeoutMs` (default 5000) before it drops them. Then the port is free.
     *
     * New requests get 503, and every `ctx.signal` in use aborts. A `chunked` callback has 250 ms to
     * finish. A second call can shorten the wait. A handler may call this, but should not await it,
     * because it would be waiting for itself.
     */
    stop(options?: {
        timeoutMs?: number;
    }): Promise<void>;
}
/**
 * Listens for requests, on this machine only unless `hostname` says otherwise.
 *
 * ```ts no-run
 * import { Router, serve } from "@porch/porch";
 *
 * const server = await serve(new Router().get("/", () => "Hello"), { port: 8080 });
 * console.log(server.url);
 * await server.stop();
 * ```
 */
export declare function serve<State extends Untyped>(app: Router<State> | FetchHandler, options?: ServeOptions): Promise<Server>;
