import type { Untyped, User } from "../context/types.ts";
import type { Socket } from "./socket.ts";

/** A WebSocket message: text or bytes. */
export type SocketData = string | Uint8Array;

/** One connection of a {@linkcode WebSocketHub}. */
export interface HubClient {
  /** Random, and unique across processes. */
  readonly id: string;
  /** Whoever `auth` found behind the handshake. */
  readonly user: User | undefined;
  /** The parameters of the route that it connected to. */
  readonly params: Untyped;
  /** The peer's address. */
  readonly ip: string | undefined;
  /** The subprotocol in use, if any. */
  readonly protocol: string | undefined;
  /** How much has been sent that the network has not taken yet. */
  readonly bufferedBytes: number;
  /** Sends a message. False when the socket is closed. */
  send(data: SocketData): boolean;
  /** Enters a room, to get its broadcasts. */
  join(room: string): void;
  /** Leaves a room. Closing leaves them all. */
  leave(room: string): void;
  /** Closes the socket, with code 1000 by default. */
  close(code?: number, reason?: string): void;
}

/** Throws unless a value can be sent: a runtime would send an object as "[object Object]". */
export function checkData(data: unknown): void {
  if (typeof data === "string" || data instanceof Uint8Array) return;
  throw new TypeError(
    "Cannot send this value on a WebSocket: pass a string or Uint8Array, such as JSON.stringify(value)",
  );
}

/** The members of each room that has any. */
export type Rooms = Map<string, Set<Client>>;

export class Client implements HubClient {
  readonly id: string = crypto.randomUUID();
  readonly user: User | undefined;
  readonly params: Untyped;
  readonly ip: string | undefined;
  readonly protocol: string | undefined;
  readonly #socket: Socket;
  readonly #rooms: Rooms;
  #joined: Set<string> | undefined;

  constructor(
    socket: Socket,
    rooms: Rooms,
    who: Pick<HubClient, "user" | "params" | "ip" | "protocol">,
  ) {
    this.#socket = socket;
    this.#rooms = rooms;
    this.user = who.user;
    this.params = who.params;
    this.ip = who.ip;
    this.protocol = who.protocol;
  }

  get bufferedBytes(): number {
    return this.#socket.bufferedBytes;
  }

  send(data: SocketData): boolean {
    checkData(data);
    return this.#socket.send(data);
  }

  join(room: string): void {
    if (!this.#socket.isOpen()) return;
    (this.#joined ??= new Set()).add(room);
    this.#rooms.set(room, (this.#rooms.get(room) ?? new Set<Client>()).add(this));
  }

  leave(room: string): void {
    this.#joined?.delete(room);
    const members = this.#rooms.get(room);
    if (members?.delete(this) && members.size === 0) this.#rooms.delete(room);
  }

  leaveAll(): void {
    for (const room of this.#joined ?? []) this.leave(room);
  }

  close(code?: number, reason?: string): void {
    this.#socket.close(code, reason);
  }
}
