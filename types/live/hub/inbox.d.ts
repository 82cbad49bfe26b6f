/** Runs one client's handlers one at a time. None of the functions that it is given may reject. */
export declare class Inbox {
    #private;
    constructor(maxBytes: number);
    /** Runs a handler after all the earlier ones. */
    add(handler: () => unknown): void;
    /** Adds the handler of a message. False, and it will not run, if too much is waiting already. */
    addMessage(data: string | Uint8Array, handler: () => unknown): boolean;
    /** The messages that still wait will not be handled. */
    discardMessages(): void;
}
