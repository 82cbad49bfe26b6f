/**
 * Typed calls in both directions between a program and its web page or worker.
 *
 * ```ts
 * import { Bridge } from "@porch/porch/bridge";
 * import { Router } from "@porch/porch/router";
 *
 * const bridge = new Bridge({ expose: { add: (a: number, b: number) => a + b } });
 * const app = new Router().mount("/_bridge", bridge.router);
 * ```
 *
 * @module
 */
export { link, type LinkPort } from "../client/link.ts";
export type { CallOptions, Peer, PeerLimits, PeerOptions, Remote, ValueAt, } from "../client/rpc/types.ts";
export type { FeedHandlers, Live, RemoteFeed } from "../client/feeds/types.ts";
export { checkedCall } from "./checked_call.ts";
export { Bridge, type BridgeOptions, type BridgePage } from "./bridge.ts";
