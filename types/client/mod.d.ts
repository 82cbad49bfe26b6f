/**
 * The parts of Porch that also run in a page: a WebSocket that reconnects, and typed calls to a
 * host or a worker.
 *
 * ```ts no-run
 * import { connect } from "@porch/porch/client";
 *
 * const host = connect({ url: "/_bridge", expose: { greet: (name: string) => `Hello, ${name}` } });
 * console.log(await host.remote.add(2, 3));
 * ```
 *
 * @module
 */
export { connect, type ConnectOptions, type HostPeer } from "./connect.ts";
export type { FeedHandlers, FeedTypes, Live, RemoteFeed } from "./feeds/types.ts";
export { link, type LinkPort } from "./link.ts";
export { ReconnectingSocket, type ReconnectingSocketEvents, type ReconnectingSocketOptions, } from "./reconnecting_socket.ts";
export type { CallOptions, Peer, PeerLimits, PeerOptions, Remote, ValueAt } from "./rpc/types.ts";
export { client } from "./api.ts";
export type { ApiClient, ApiClientOptions, ApiProblem, ApiReply } from "./api_types.ts";
