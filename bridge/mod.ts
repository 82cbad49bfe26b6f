export { link, type LinkPort } from "../client/link.ts";
export type { Peer, PeerLimits, PeerOptions, Remote, ValueAt } from "../client/types.ts";
export { Bridge, type BridgeOptions, type BridgePage } from "./bridge.ts";
export { LaunchGuard, type LaunchGuardOptions } from "./launch_guard.ts";
export { type AppWindow, openWindow, type WindowOptions } from "./window.ts";
