/** How a response ended. */
export interface ResponseEnd {
    /** The status that was sent, or that would have been sent to a client that has left. */
    readonly status: number;
    /** False if the client left, the body's stream failed, or the server cut the response off. */
    readonly complete: boolean;
}
/** The listeners for the end of one response. Each runs once, also if it is added after the end. */
export declare class EndListeners {
    #private;
    add(listener: (end: ResponseEnd) => unknown): void;
    /** Runs the listeners, outside the caller's stack. The first end that it is given stands. */
    notify(given: ResponseEnd): void;
}
/** The same response, with a body that says how it ended. Its own body must be an unlocked stream. */
export declare function observeBody(response: Response, ended: (how: "read" | "failed" | "cancelled") => void): Response;
/** Whether a body's stream has failed. Unlike the web's API, this works while another reads it. */
export declare function hasFailed(body: ReadableStream | null): boolean;
