// deno-lint-ignore-file no-explicit-any -- An alias in a public signature would be public too.
import { Endpoint } from "./rpc/endpoint.ts";
import { EXTENDED_PROTOCOL, FEED_PROTOCOL, PROTOCOL, PROTOCOLS } from "./rpc/frames.ts";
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

// A worker drops what arrives before it listens, so nothing is sent until one end hears the other.
// Each message is `{ [PROTOCOL]: frame }`, or has one of these numbers in place of the frame. A
// greeting also has a key for each later version that its sender knows.
const HELLO = 0;
const WELCOME = 1;
const GOODBYE = 2;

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
export function link<Api = any>(port: LinkPort, options: PeerOptions = {}): Peer<Api> {
  const post = (data: unknown): void => port.postMessage({ [PROTOCOL]: data });
  const greet = (word: number): void =>
    port.postMessage({ [PROTOCOL]: word, [EXTENDED_PROTOCOL]: true, [FEED_PROTOCOL]: true });
  const onClose = (): void => endpoint.close("The far end has gone");
  const onMessage = (event: MessageEvent): void => {
    const data = event.data?.[PROTOCOL];
    if (data === HELLO) {
      // An end says hello once, before all else, so one that comes while connected is a new end.
      endpoint.lost("The far end started again");
      greet(WELCOME);
    }
    if (data === HELLO || data === WELCOME) {
      endpoint.opened(PROTOCOLS.find((name) => name in event.data));
    } else if (data === GOODBYE) onClose();
    else if (data !== undefined) endpoint.received(data);
  };
  const hangUp = (): void => {
    port.removeEventListener("message", onMessage);
    port.removeEventListener("close", onClose);
    try {
      post(GOODBYE);
    } catch {
      // A worker that has ended needs no goodbye.
    }
  };
  const endpoint: Endpoint = new Endpoint(options, { write: post, hangUp });
  port.addEventListener("message", onMessage);
  port.addEventListener("close", onClose);
  port.start?.();
  greet(HELLO);
  return endpoint.peer as Peer<Api>;
}
