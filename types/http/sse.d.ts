/** One server-sent event. */
export interface ServerEvent {
    /** Text is sent as it is, and anything else as JSON. */
    data?: unknown;
    /** The name that the page listens for. Default: "message". */
    event?: string;
    /** What the browser sends back as `Last-Event-ID` when it reconnects. */
    id?: string | number;
    /** How long the browser waits before it reconnects. */
    retryMs?: number;
}
/** An event as it goes on the wire. */
export declare function formatEvent(message: ServerEvent): string;
