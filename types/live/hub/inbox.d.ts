import type { Socket } from "../socket.ts";
import type { Scheduler } from "./scheduler.ts";
type Message = string | Uint8Array;
/** How an {@linkcode Inbox} runs its handlers. */
export interface InboxOptions {
    readonly ordered: boolean;
    /** The most that running handlers may hold, and also the most that may wait. */
    readonly maxBytes: number;
    /** Handles a message. A promise that it gives must not reject. */
    handle(data: Message): Promise<unknown> | undefined;
}
/**
 * One client's messages, from their arrival until their handlers end. A handler starts at once if
 * there is room for it. Otherwise its message waits, and the sender is slowed down.
 */
export declare class Inbox {
    #private;
    constructor(socket: Socket, scheduler: Scheduler, options: InboxOptions);
    /** Takes a message. False, and it will not be handled, if too much is waiting already. */
    add(data: Message): boolean;
    /** Counts a handler as running until it ends. It must not reject. */
    track(handler: Promise<unknown>, messageBytes?: number): void;
    /** Starts some of the waiting messages, and leaves the rest to the scheduler. */
    run(): void;
    /** While it is held, no handler starts unless the socket has closed. */
    setHeld(isHeld: boolean): void;
    /**
     * The client has gone. `started` is called when the handler of its last message has begun, or
     * has ended if they are ordered. `ended` is called when all have ended.
     */
    close(started: () => void, ended: () => void): void;
    /** The messages that still wait will not be handled. */
    discardMessages(): void;
}
export {};
