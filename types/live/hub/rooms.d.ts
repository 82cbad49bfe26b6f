import type { Socket } from "../socket.ts";
/** An id is a number in one place and text in another, and both must name the same room. */
export declare function roomKey(room: string | number): string;
/** Which sockets of a hub are in which room. A room exists while it has a member. */
export declare class Rooms {
    #private;
    /** `maxRooms` is for one socket. Once all have joined ten times that, it is a hundredth. */
    constructor(maxRooms: number);
    membersOf(room: string | number): ReadonlySet<Socket> | undefined;
    join(socket: Socket, room: string | number): void;
    leave(socket: Socket, room: string | number): void;
    leaveAll(socket: Socket): void;
}
