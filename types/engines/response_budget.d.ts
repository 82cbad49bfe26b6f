/** What a budget needs of the connection that a response goes to. */
export interface Recipient {
    readonly method: string;
    onEnd(listener: () => void): void;
    /** Gives up on a response that is not being read. True if that frees its memory at once. */
    cutResponse?(): boolean;
}
/** The memory that one server's large, whole responses may take together. */
export declare class ResponseBudget {
    #private;
    constructor(maxBytes?: number);
    /**
     * Counts a response until it has ended. With no room, it throws a 503 for a GET. Any other method
     * may have changed something, so its answer is never withheld.
     */
    admit(recipient: Recipient, size: number): void;
}
