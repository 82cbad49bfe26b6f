/** Options of {@linkcode ReconnectingSocket}. */
export interface ReconnectingSocketOptions {
    /** The subprotocols to offer. */
    protocols?: string | string[];
    /** An attempt that has not opened by then has failed. Default: 5000. 0 is off. */
    connectTimeoutMs?: number;
    /**
     * The longest first wait. It doubles with each failure, and starts again once a connection has
     * lasted five seconds. Each wait is cut by up to half at random, so that clients do not all
     * return at once. Default: 250.
     */
    minDelayMs?: number;
    /** The longest wait. Default: 10 000. */
    maxDelayMs?: number;
    /** How many messages may wait for a connection. Past it, `send` throws. Default: 1000. */
    maxQueuedMessages?: number;
    /**
     * The hub's `pingText`. With it, a connection that has gone silent is replaced. The "pong"
     * replies are not passed on.
     */
    pingText?: string;
    /** How often to send `pingText`, and how long to wait for any answer. Default: 30 000. 0 is off. */
    heartbeatMs?: number;
    /**
     * The server answered 401 or 403, or closed with 4401, which counts as 401. The socket then waits
     * for `reconnect()`. With this option, each failed attempt is followed by a plain GET of the URL,
     * because a browser hides a handshake's status.
     */
    onRefused?(status: number): unknown;
    /**
     * Gives more headers for each attempt, such as a cookie or a token. Only outside a browser, which
     * lets no page set them.
     */
    headers?(): Record<string, string>;
}
/** The events of a {@linkcode ReconnectingSocket}, by type. */
export interface ReconnectingSocketEvents {
    /** A connection has opened, and the queue has been sent. */
    open: Event;
    /** A message has arrived. */
    message: MessageEvent;
    /** A connection or an attempt has ended. A timeout has code 1006. */
    close: CloseEvent;
    /** A connection or an attempt has failed. `close` follows. */
    error: Event;
}
/**
 * A WebSocket that connects again until it is closed, and holds what is sent in the meantime.
 * A page that is kept for the Back button disconnects. When Back restores it, it connects again, and
 * queues what the page sends from `pageshow`. A page that wakes, comes online or becomes visible
 * checks its connection.
 *
 * ```ts no-run
 * import { ReconnectingSocket } from "@porch/porch/client";
 *
 * const socket = new ReconnectingSocket("ws://localhost:8080/chat", { pingText: "ping" });
 * socket.onmessage = (event) => console.log(event.data);
 * socket.send("Hello");
 * ```
 */
export declare class ReconnectingSocket extends EventTarget {
    #private;
    /** How binary messages arrive. "arraybuffer" at first, where a WebSocket has "blob". */
    binaryType: "arraybuffer" | "blob";
    /** Called for each `open` event. */
    onopen: ((event: Event) => unknown) | null;
    /** Called for each `message` event. */
    onmessage: ((event: MessageEvent) => unknown) | null;
    /** Called for each `close` event. */
    onclose: ((event: CloseEvent) => unknown) | null;
    /** Called for each `error` event. */
    onerror: ((event: Event) => unknown) | null;
    /**
     * Starts to connect. In a page, `url` may be relative. A function is called before each attempt,
     * so that it can put a fresh token in the URL. If it throws or takes longer than
     * `connectTimeoutMs`, the `close` event's `reason` says so, and another attempt follows.
     */
    constructor(url: string | URL | (() => string | URL | Promise<string | URL>), options?: ReconnectingSocketOptions);
    /** The absolute `ws:` or `wss:` URL. With a function, it is the latest one, and "" at first. */
    get url(): string;
    /** As a WebSocket's: 1 while open, 0 until it is open again, and 3 after `close()`. */
    get readyState(): number;
    /** The subprotocol of the present connection, or "". */
    get protocol(): string;
    /** The bytes that the present connection has not sent yet. */
    get bufferedAmount(): number;
    /** The length of the wait that the last `close` event began. Undefined when it is not waiting. */
    get retryDelayMs(): number | undefined;
    /** Listens for one of the four events. */
    addEventListener<Type extends keyof ReconnectingSocketEvents>(type: Type, listener: (event: ReconnectingSocketEvents[Type]) => unknown, options?: boolean | AddEventListenerOptions): void;
    /** Listens as on any EventTarget. */
    addEventListener(...args: Parameters<EventTarget["addEventListener"]>): void;
    /**
     * Sends now, or queues a copy. The queue is sent in order, before `open` fires. Throws a
     * RangeError when the queue is full, and an Error after `close()`.
     */
    send(data: Parameters<WebSocket["send"]>[0]): void;
    /** Connects now, in place of the present connection, attempt or wait. Does nothing after `close()`. */
    reconnect(): void;
    /** Closes for good, and drops the queue. During a wait, it fires no further event. */
    close(code?: number, reason?: string): void;
}
