import type { Socket } from "../socket.ts";

/** A longer name counts as one more room for each this many characters. */
const NAME_LENGTH = 256;

/** An id is a number in one place and text in another, and both must name the same room. */
export function roomKey(room: string | number): string {
  return typeof room === "number" || typeof room === "bigint" ? String(room) : room;
}

function weightOf(key: string): number {
  return typeof key === "string" ? Math.ceil(key.length / NAME_LENGTH) || 1 : 1;
}

/** Which sockets of a hub are in which room. A room exists while it has a member. */
export class Rooms {
  readonly #maxRooms: number;
  readonly #members = new Map<string, Set<Socket>>();
  readonly #joined = new Map<Socket, { keys: Set<string>; weight: number }>();
  #weight = 0;

  /** `maxRooms` is for one socket. Once all have joined ten times that, it is a hundredth. */
  constructor(maxRooms: number) {
    this.#maxRooms = maxRooms;
  }

  membersOf(room: string | number): ReadonlySet<Socket> | undefined {
    return this.#members.get(roomKey(room));
  }

  join(socket: Socket, room: string | number): void {
    const key = roomKey(room);
    const joined = this.#joined.get(socket) ?? { keys: new Set(), weight: 0 };
    if (joined.keys.has(key)) return;
    const weight = weightOf(key);
    const isCrowded = this.#weight >= 10 * this.#maxRooms;
    const limit = isCrowded ? Math.ceil(this.#maxRooms / 100) : this.#maxRooms;
    if (joined.weight + weight > limit) {
      throw new RangeError(
        `Cannot join the room: the client is at its limit of ${limit} rooms. Leave some, or raise maxRooms`,
      );
    }
    joined.keys.add(key);
    joined.weight += weight;
    this.#weight += weight;
    this.#joined.set(socket, joined);
    this.#members.set(key, (this.#members.get(key) ?? new Set<Socket>()).add(socket));
  }

  leave(socket: Socket, room: string | number): void {
    const key = roomKey(room);
    const joined = this.#joined.get(socket);
    if (!joined?.keys.delete(key)) return;
    joined.weight -= weightOf(key);
    this.#weight -= weightOf(key);
    if (joined.keys.size === 0) this.#joined.delete(socket);
    const members = this.#members.get(key)!;
    members.delete(socket);
    if (members.size === 0) this.#members.delete(key);
  }

  leaveAll(socket: Socket): void {
    for (const key of this.#joined.get(socket)?.keys ?? []) this.leave(socket, key);
  }
}
