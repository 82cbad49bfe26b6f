// deno-lint-ignore-file no-explicit-any -- An alias in a public signature would be public too.
import { Endpoint } from "./rpc/endpoint.ts";
import { DISMISSED, EXTENDED_PROTOCOL, PING, PROTOCOL } from "./rpc/frames.ts";
import { ReconnectingSocket, type ReconnectingSocketOptions } from "./reconnecting_socket.ts";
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
  reconnect?: Pick<
    ReconnectingSocketOptions,
    "connectTimeoutMs" | "minDelayMs" | "maxDelayMs" | "heartbeatMs"
  >;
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
export function connect<HostApi = any>(options: ConnectOptions = {}): Peer<HostApi> {
  const endpoint = new Endpoint(
    // By way of the global object, so that the code sees none of this module's names.
    { ...options, evaluate: options.allowEvaluate === true ? globalThis.eval : undefined },
    // Never into the socket's own queue: a frame belongs to one connection.
    (data) => socket.readyState === 1 && socket.send(data),
    () => socket.close(),
  );
  const socket: ReconnectingSocket = new ReconnectingSocket(options.url ?? "/_bridge", {
    ...options.reconnect,
    protocols: [EXTENDED_PROTOCOL, PROTOCOL],
    pingText: PING,
  });
  socket.onopen = () => endpoint.opened(socket.protocol === EXTENDED_PROTOCOL);
  socket.onmessage = ({ data }) =>
    endpoint.received(typeof data === "string" ? data : new Uint8Array(data));
  socket.onclose = ({ code, reason }) => {
    reason ||= `code ${code}`;
    if (code === DISMISSED) endpoint.close(reason);
    else endpoint.lost(reason);
  };
  return endpoint.peer as Peer<HostApi>;
}
