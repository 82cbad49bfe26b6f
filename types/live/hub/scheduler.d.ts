/** A client with messages that wait. */
export interface Runnable {
    run(): void;
}
/** Shares memory and the event loop between the message handlers of one hub's clients. */
export declare class Scheduler {
    #private;
    /** What the messages of all clients cost, also of those that have gone. The inboxes keep it. */
    heldBytes: number;
    constructor(maxBytes: number);
    get isFull(): boolean;
    /** Whether pausing the senders has not been enough. */
    get isOverfull(): boolean;
    /** Whether a handler may start in this turn of the event loop. */
    get hasTime(): boolean;
    /** Call it before the handler of a message of this size starts, and with 0 for one that has to wait. */
    count(bytes: number): void;
    /** Runs a client in a later turn, after the others that wait. */
    runLater(client: Runnable): void;
}
