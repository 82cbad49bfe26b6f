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
export declare function connect<HostApi = any>(options?: ConnectOptions): Peer<HostApi>;
