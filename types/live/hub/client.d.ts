import type { Untyped, User } from "../../context/types.ts";
import type { Inbox } from "./inbox.ts";
import type { Rooms } from "./rooms.ts";
import type { Socket } from "../socket.ts";
/** A WebSocket message: text or bytes. */
export type SocketData = string | Uint8Array;
/**
 * One connection of a {@linkcode WebSocketHub}. Keep your own data for it in a `WeakMap`.
 *
 * @typeParam AppUser The type of `user`.
 */
export interface HubClient<AppUser = User> {
    /** Random, and unique across processes. */
    readonly id: string;
    /** Whoever `auth` found behind the handshake. */
    readonly user: AppUser | undefined;
    /** The parameters of the route that it connected to. */
    readonly params: Untyped;
    /** The peer's address. */
    readonly ip: string | undefined;
    /** The subprotocol in use, if any. */
    readonly protocol: string | undefined;
    /** How much has been sent that the network has not taken yet. */
    readonly bufferedBytes: number;
    /** The first value of a parameter in the query of the URL that it connected to. */
    query(name: string): string | undefined;
    /** Sends a message. False when the socket is closed. */
    send(data: SocketData): boolean;
    /** Enters a room, to get its broadcasts. The names `7` and `"7"` are one room. Throws past `maxRooms`. */
    join(room: string | number): void;
    /** Leaves a room. Closing leaves them all. */
    leave(room: string | number): void;
    /** Closes the socket, with code 1000 by default. A reason is cut to the 123 bytes that fit. */
    close(code?: number, reason?: string): void;
}
/** Throws unless a value can be sent: a runtime would send an object as "[object Object]". */
export declare function checkData(data: unknown): void;
/** What a client keeps of its handshake. */
export interface Handshake extends Pick<HubClient, "user" | "params" | "ip" | "protocol"> {
    /** The query, with its "?". */
    readonly search: string;
}
export declare class Client implements HubClient {
    #private;
    readonly id: string;
    readonly user: User | undefined;
    readonly params: Untyped;
    readonly ip: string | undefined;
    readonly protocol: string | undefined;
    constructor(socket: Socket, rooms: Rooms, handshake: Handshake, inbox: Inbox);
    /** Static, so that it is no part of what handlers are given. */
    static socketOf(client: Client): Socket;
    get bufferedBytes(): number;
    query(name: string): string | undefined;
    send(data: SocketData): boolean;
    join(room: string | number): void;
    leave(room: string | number): void;
    close(code?: number, reason?: string): void;
}
