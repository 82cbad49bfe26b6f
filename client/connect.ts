// deno-lint-ignore-file no-explicit-any -- An alias in a public signature would be public too.
import { checkKinds } from "./options.ts";
import { Endpoint } from "./rpc/endpoint.ts";
import { DISMISSED, PING, PROTOCOLS } from "./rpc/frames.ts";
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
export function connect<HostApi = any>(options: ConnectOptions = {}): HostPeer<HostApi> {
  checkKinds(options, "function", ["onRefused", "headers"]);
  checkKinds(options, "object", ["reconnect"]);
  checkKinds(options, "boolean", ["allowEvaluate"]);
  const endpoint = new Endpoint(
    // By way of the global object, so that the code sees none of this module's names.
    { ...options, evaluate: options.allowEvaluate === true ? globalThis.eval : undefined },
    {
      // Never into the socket's own queue: a frame belongs to one connection.
      write: (data) => socket.readyState === 1 && socket.send(data),
      hangUp: () => socket.close(),
    },
  );
  const socket: ReconnectingSocket = new ReconnectingSocket(options.url ?? "/_bridge", {
    ...options.reconnect,
    protocols: PROTOCOLS,
    pingText: PING,
    headers: options.headers,
    onRefused: options.onRefused && ((status) => {
      endpoint.setRefusal(`the host refused it with ${status}`);
      return options.onRefused!(status);
    }),
  });
  socket.onopen = () => endpoint.opened(socket.protocol);
  socket.onmessage = ({ data }) =>
    endpoint.received(typeof data === "string" ? data : new Uint8Array(data));
  socket.onclose = ({ code, reason }) => {
    reason ||= `code ${code}`;
    if (code === DISMISSED) endpoint.close(reason);
    else endpoint.lost(reason);
  };
  return Object.assign(endpoint.peer as Peer<HostApi>, {
    reconnect(): void {
      endpoint.setRefusal(undefined);
      socket.reconnect();
    },
  });
}
