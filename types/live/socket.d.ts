import { type RequestFacts } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import type { ServerState, Stoppable } from "../engines/server_state.ts";
import type { Batch, RawSocket, SharedMessage } from "../engines/socket.ts";
import type { SocketLimits } from "./limits.ts";
/** Either `abandon` is called, or `open` and in the end `close`, each of them once. */
export interface SocketHandlers {
    open(socket: Socket): void;
    message(data: string | Uint8Array): void;
    /** The socket's backlog is over {@linkcode BEHIND_BYTES}. Called again as more is sent. */
    behind?(socket: Socket): void;
    close(code: number, reason: string): void;
    /** The socket never opened: the client left, or middleware sent another response. */
    abandon(): void;
}
/** A backlog of this size is worth watching. It is measured each time that this much is sent. */
export declare const BEHIND_BYTES: number;
/**
 * The broadcasts that a socket has yet to send. Sockets that got the same broadcasts share one
 * object, so holding a message allocates nothing for each socket.
 */
export declare class Broadcasts implements Batch {
    #private;
    /** Their largest possible size on the wire. */
    readonly bytes: number;
    frames: Uint8Array | undefined;
    constructor(last: SharedMessage, earlier?: Broadcasts);
    /** These, and then the one message of `next`. */
    followedBy(next: Broadcasts): Broadcasts;
    get messages(): readonly SharedMessage[];
}
/** A server's WebSocket that keeps its limits, and behaves alike on every engine. */
export declare class Socket implements Stoppable {
    #private;
    constructor(raw: RawSocket, server: ServerState, limits: SocketLimits, handlers: SocketHandlers);
    isOpen(): boolean;
    get bufferedBytes(): number;
    /** The memory that the backlog takes. */
    get backlogCost(): number;
    /** Stops reading, though what has been read still arrives. False if the engine cannot. */
    pause(): boolean;
    resume(): void;
    /** Closes a client that is too far behind, and frees its backlog if the engine can. False if neither was left to do. */
    drop(): boolean;
    /** False when the socket is closed, or was closed now for being too far behind. */
    send(data: string | Uint8Array): boolean;
    /** Sends a broadcast of one message. With `holding` it may wait, in which case it joins that list. */
    broadcast(one: Broadcasts, holding?: Socket[]): void;
    /** Sends the broadcasts that it holds. */
    flush(): void;
    close(code?: number, reason?: string): void;
    stop(): void;
    /** Has it close with 4401 when the token that let it in ends. */
    closeAtSignOut({ watchSignIn }: RequestFacts): void;
    received(data: string | Uint8Array): void;
    closed(code: number, reason: string): void;
}
/**
 * Accepts a request that `checkHandshake` has passed. The 101 that it gives is a stand-in, which
 * middleware can add headers to or replace; the upgrade itself is the very last step.
 */
export declare function acceptSocket(ctx: Context, limits: SocketLimits, handlers: SocketHandlers, protocol?: string): Response;
