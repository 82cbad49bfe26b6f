/**
 * A WebSocket hub, with rooms, broadcasts and limits.
 *
 * ```ts
 * import { Router } from "@porch/porch/router";
 * import { WebSocketHub } from "@porch/porch/ws";
 *
 * const chat = new WebSocketHub({ onMessage: (_client, data) => chat.broadcast(data) });
 * const app = new Router().get("/chat", chat.upgrade);
 * ```
 *
 * @module
 */
import type { Context, User } from "./context/types.ts";
import { type Backplane } from "./live/hub/backplane.ts";
import { type HubClient, type SocketData } from "./live/hub/client.ts";
export type { Backplane } from "./live/hub/backplane.ts";
export type { HubClient, SocketData } from "./live/hub/client.ts";
/**
 * The handlers and limits of a {@linkcode WebSocketHub}.
 *
 * @typeParam AppUser The type of `client.user`.
 */
export interface HubOptions<AppUser = User> {
    /** A client has connected. Handlers may be async. If this one fails, the client is closed with 1011. */
    onOpen?(client: HubClient<AppUser>): void;
    /** A client sent a message. */
    onMessage?(client: HubClient<AppUser>, data: SocketData): void;
    /** Runs exactly once for each `onOpen`. The code is 1006 when the peer vanished. */
    onClose?(client: HubClient<AppUser>, code: number, reason: string): void;
    /**
     * One of the handlers above failed, or the backplane did (with no client, and once for each
     * outage). Default: log it.
     */
    onError?(error: unknown, client: HubClient<AppUser> | undefined): void;
    /**
     * Runs one client's handlers one at a time: `onOpen`, each message, `onClose`. Default: false.
     *
     * Messages that wait count against `maxPendingBytes`. They are still handled after the client
     * has left, and until then it counts against `maxConnections`. They are dropped if `onOpen`
     * fails, or if you call `client.close()` or `hub.close()`.
     */
    ordered?: boolean;
    /** Past this, a handshake gets 503 with `Retry-After`. Default: 1000. */
    maxConnections?: number;
    /**
     * How often to ping. A silent peer is dropped within twice this. Default: 30 000. 0 is off.
     *
     * A ping waits behind earlier data, so a backlog that moves counts as a sign of life. A peer also
     * gets one more interval for each 256 KiB that it may still be reading from the system's buffers,
     * up to 32 intervals or 30 s in all. Deno's own server gives it only one interval to read those.
     */
    heartbeatMs?: number;
    /**
     * Text, in any letter case, that is answered with "pong" and not passed on, because pages cannot
     * send protocol pings.
     */
    pingText?: string;
    /**
     * A larger message closes the socket with 1009. Default: 16 MiB. Deno's own server checks a
     * message only once it is in memory. It limits a frame to 64 MiB, but not a fragmented message.
     */
    maxMessageBytes?: number;
    /** A client this far behind is closed with 1013. Default: 16 MiB. */
    maxBufferedBytes?: number;
    /**
     * When all clients together are this far behind, the messages of those that are behind wait, and
     * those that are not catching up are dropped, the furthest behind first. Default: 256 MiB, or four
     * times `maxBufferedBytes` if that is more.
     */
    maxTotalBufferedBytes?: number;
    /**
     * How much of one client's messages its async handlers may hold, where each handler counts for
     * 2 KiB more. Further messages wait, and the hub stops reading from that client. If this is under
     * 1 MiB, the client is closed with 1013 once as much again is waiting. Default: 32 MiB, or with
     * `ordered`, `maxBufferedBytes`.
     */
    maxPendingBytes?: number;
    /**
     * The same for all clients together, and those that have gone. Past it, `maxPendingBytes` is
     * 64 KiB. Default: 128 MiB, or four times `maxPendingBytes` if that is more.
     */
    maxTotalPendingBytes?: number;
    /**
     * How many rooms one client may be in. Once all clients together are in ten times as many, it is
     * a hundredth of this. A name counts once for each 256 characters. Default: 100 000.
     */
    maxRooms?: number;
    /** The browser origins that may connect besides the server's own, or "*" for any. */
    origins?: readonly string[] | "*";
    /**
     * The subprotocols that we speak, the preferred one first. An offer with none of them gets 400.
     */
    protocols?: readonly string[];
    /** Carries broadcasts to the hubs of other processes. */
    backplane?: Backplane;
}
/** Whom a broadcast reaches. */
export interface BroadcastOptions {
    /** Only the clients in this room. Undefined means everyone, so prefer `sendToRoom`. */
    room?: string | number;
    /** All but this client, or the client with this id. */
    except?: HubClient<unknown> | string;
}
/**
 * Accepts WebSockets, keeps them in rooms, and frees the dead and the slow.
 *
 * ```ts
 * import { Router, WebSocketHub } from "@porch/porch";
 *
 * const chat = new WebSocketHub({ onMessage: (_client, data) => chat.broadcast(data) });
 * new Router().get("/chat", chat.upgrade);
 * ```
 *
 * @typeParam AppUser The type of `client.user`.
 */
export declare class WebSocketHub<AppUser = User> {
    #private;
    /** Makes a hub. Give its `upgrade` a GET route. */
    constructor(options?: HubOptions<AppUser>);
    /** The open clients of this process, by id. */
    get clients(): ReadonlyMap<string, HubClient<AppUser>>;
    /** The handler that turns a request into a client. */
    readonly upgrade: (ctx: Context) => Response;
    /** Sends to one client of this process. False when there is none with that id. */
    send(id: string, data: SocketData): boolean;
    /** Sends to every client, or to those of a room, here and across the backplane. */
    broadcast(data: SocketData, options?: BroadcastOptions): void;
    /** Sends to the clients of a room, here and across the backplane. Throws if `room` is missing. */
    sendToRoom(room: string | number, data: SocketData, options?: Pick<BroadcastOptions, "except">): void;
    /** Closes every client with 1001, refuses new ones, and leaves the backplane. */
    close(): void;
}
