/** An open WebSocket, from {@linkcode TestServer.socket}. */
export interface TestSocket {
    /** The next message. Rejects if the socket closes first, or none comes in time. */
    next(): Promise<string | Uint8Array>;
    /** Sends a message. */
    send(data: string | Uint8Array): void;
    /** Closes it. */
    close(code?: number, reason?: string): void;
    /** Resolves when it has closed, whoever closed it. */
    readonly closed: Promise<{
        code: number;
        reason: string;
    }>;
}
/** A server-sent event, as a browser gives it to a page. */
export interface TestEvent {
    /** Its name. "message" if it has none. */
    readonly event: string;
    /** Its text. */
    readonly data: string;
    /** The latest id that the stream has given. Send it as `Last-Event-ID` to catch up. */
    readonly id: string | undefined;
}
/** An open event stream, from {@linkcode TestServer.events}. It does not reconnect. */
export interface TestEvents {
    /** The next event. Rejects if the stream ends first, or none comes in time. */
    next(): Promise<TestEvent>;
    /** Leaves. */
    close(): void;
    /** Resolves when it has ended, whoever ended it. */
    readonly closed: Promise<void>;
}
/** Resolves once the socket is open. */
export declare function testSocket(socket: WebSocket, path: string, timeoutMs: number): Promise<TestSocket>;
/** Throws unless the response is an event stream. */
export declare function testEvents(response: Response, path: string, timeoutMs: number): Promise<TestEvents>;
