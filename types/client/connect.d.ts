import { type ReconnectingSocketOptions } from "./reconnecting_socket.ts";
import type { Peer, PeerOptions } from "./rpc/types.ts";
/** Options of {@linkcode connect}. */
export interface ConnectOptions extends PeerOptions {
    /**
     * Where the bridge's router is mounted. Default: where client.js came from, else "/_bridge". A
     * function is called before each attempt to connect.
     */
    url?: string | URL | (() => string | URL | Promise<string | URL>);
    /** Lets the host run code in this page with `page.evaluate`. Default: false. */
    allowEvaluate?: boolean;
    /** The timing of attempts to connect, and of the check that the host is still there. */
    reconnect?: Pick<ReconnectingSocketOptions, "connectTimeoutMs" | "minDelayMs" | "maxDelayMs" | "heartbeatMs">;
    /**
     * The host answered 401 or 403, or closed the socket because the sign-in has ended, which counts
     * as 401. The page then waits for `reconnect()`, and calls reject meanwhile. Without this option,
     * it goes on trying.
     */
    onRefused?(status: number): unknown;
    /** Gives more headers for each attempt, such as a cookie or a token. Only outside a browser. */
    headers?(): Record<string, string>;
}
/**
 * A page's end of a bridge.
 *
 * @typeParam HostApi What the host exposes.
 */
export interface HostPeer<HostApi = any> extends Peer<HostApi> {
    /**
     * Connects now, as after signing in. An open connection is replaced, so its pending calls reject.
     * Subscriptions resume. It does nothing after `close()`.
     */
    reconnect(): void;
}
/**
 * Connects a page to its host's `Bridge`, and connects again whenever the connection is lost.
 *
 * ```ts no-run
 * import { connect } from "@porch/porch/client";
 *
 * const host = connect<{ add(a: number, b: number): number }>({ url: "/_bridge" });
 * console.log(await host.remote.add(2, 3));
 * ```
 *
 * @typeParam HostApi What the host exposes.
 */
export declare function connect<HostApi = any>(options?: ConnectOptions): HostPeer<HostApi>;
