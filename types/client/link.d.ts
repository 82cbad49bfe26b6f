import type { Peer, PeerOptions } from "./rpc/types.ts";
/** What {@linkcode link} needs of a Worker, a worker's `self` or a MessagePort. */
export interface LinkPort {
    /** Sends to the far end. */
    postMessage(message: any): void;
    /** Listens for "message" and "close". */
    addEventListener(type: string, listener: (event: any) => void): void;
    /** Stops listening. */
    removeEventListener(type: string, listener: (event: any) => void): void;
    /** Starts a MessagePort's delivery. */
    start?(): void;
}
/**
 * Makes a peer of a Worker, of `self` inside one, or of a MessagePort. Call it on both ends, in
 * either order. The port's other messages are left alone.
 *
 * It works in Deno, Bun and browsers. When the far end reloads and calls `link` again on the same
 * channel, pending calls reject and streams stop. `onDisconnect` and then `onConnect` run, and the
 * same peer serves the new end, where its subscriptions resume.
 *
 * ```ts
 * import { link } from "@porch/porch/client";
 *
 * const { port1, port2 } = new MessageChannel();
 * const api = { add: (a: number, b: number) => a + b };
 * link(port1, { expose: api });
 * const peer = link<typeof api>(port2);
 * console.log(await peer.remote.add(2, 3));
 * peer.close();
 * ```
 *
 * @typeParam Api What the far end exposes.
 */
export declare function link<Api = any>(port: LinkPort, options?: PeerOptions): Peer<Api>;
