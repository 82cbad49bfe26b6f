import type { Peer, PeerLimits } from "../client/rpc/types.ts";
import type { User } from "../context/types.ts";
import { Router } from "../router.ts";
import { type HubOptions } from "../ws.ts";
/**
 * One connection of a page, as its host sees it. A page that reloads or reconnects is a new one.
 *
 * @typeParam PageApi What the page exposes.
 */
export interface BridgePage<PageApi = any> extends Peer<PageApi> {
    /** Random, and unique across processes. */
    readonly id: string;
    /** Whoever `auth` found behind the handshake. */
    readonly user: User | undefined;
    /** The page's address. */
    readonly ip: string | undefined;
    /** Aborts when the page has gone. */
    readonly signal: AbortSignal;
    /**
     * Runs code in the page and gives its value, if the page connected with `allowEvaluate`. The
     * page's content security policy must allow `eval`.
     */
    evaluate<Result = unknown>(code: string): Promise<Result>;
}
/** What a {@linkcode Bridge} exposes, its handlers and its limits. */
export interface BridgeOptions<PageApi = any> extends PeerLimits, Pick<HubOptions, "maxConnections" | "heartbeatMs" | "origins" | "maxPendingBytes" | "maxTotalPendingBytes" | "maxTotalBufferedBytes"> {
    /**
     * What pages may call. A function makes it for each page, so that it knows who is calling. The
     * members of an array, a function or a getter's result are never reachable.
     */
    expose?: object | ((page: BridgePage<PageApi>) => object);
    /** A page has connected. */
    onConnect?(page: BridgePage<PageApi>): unknown;
    /** A page sent a message. */
    onMessage?(page: BridgePage<PageApi>, message: any): unknown;
    /** Runs once for each `onConnect`. */
    onDisconnect?(page: BridgePage<PageApi>, reason: string): unknown;
    /**
     * A handler or an exposed function threw. The error has its stack and `cause`. By default, a
     * handler's error is logged, and a function's error goes only to its caller.
     */
    onError?(error: unknown, page: BridgePage<PageApi>): unknown;
    /** A page this far behind is disconnected. Default: four times `maxMessageBytes`, at least 64 MiB. */
    maxBufferedBytes?: number;
    /**
     * A page is disconnected for a message with more objects and arrays than this, or with a third as
     * many different fields. Records that have the same keys share their fields. Default: 1 200 000,
     * and that many for each 16 MiB of a higher `maxMessageBytes`.
     */
    maxObjects?: number;
}
/**
 * Typed calls in both directions between a program and its pages.
 *
 * ```ts
 * import { Bridge, Router } from "@porch/porch";
 *
 * const bridge = new Bridge<{ title(): string }>({
 *   expose: { add: (a: number, b: number) => a + b },
 *   onConnect: async (page) => console.log(await page.remote.title()),
 * });
 * new Router().mount("/_bridge", bridge.router);
 * ```
 *
 * @typeParam PageApi What the pages expose.
 */
export declare class Bridge<PageApi = any> {
    #private;
    /** Serves `client.js` and the socket. Mount it, at "/_bridge" by custom. */
    readonly router: Router;
    /** Makes a bridge with no pages. */
    constructor(options?: BridgeOptions<PageApi>);
    /** The pages that are connected now, the oldest first. */
    get pages(): readonly BridgePage<PageApi>[];
    /** Disconnects every page and refuses new ones. Pages keep trying, as they do for a restart. */
    close(): void;
}
