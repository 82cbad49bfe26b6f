import type { RequestLine } from "../http/request_target.ts";
import type { ServerState, Stoppable } from "./server_state.ts";
import type { SocketEvents, UpgradeOptions } from "./socket.ts";
import type { BodyInit, FilePart } from "../runtime/types.ts";
/** A response, now or later. */
export type Answer = Response | Promise<Response>;
/** A body up to this size fits in the socket's buffer, so no timeout or stop can cut it short. */
export declare const LIGHT_BYTES: number;
/** A WebSocket that a handler has accepted, and that waits for all middleware to agree. */
export interface PendingUpgrade {
    /** How to upgrade, given the headers of the 101 that came out of the middleware. May throw. */
    options(headers: Headers): UpgradeOptions;
    readonly events: SocketEvents;
    /** The upgrade will not happen. */
    abandon(): void;
}
/**
 * The socket under one request. An engine makes one for each request, hands it to the dispatcher,
 * and sends what {@linkcode Connection.deliver} gives back.
 *
 * The public members are for the rest of Porch. The protected ones, and the quicker ways at the
 * end, are what an engine fills in.
 */
export declare abstract class Connection implements RequestLine, Stoppable {
    #private;
    /** Undefined when there is no socket, as under `router.fetch`. */
    readonly server: ServerState | undefined;
    constructor(server: ServerState | undefined);
    abstract readonly request: Request;
    get method(): string;
    get url(): string;
    get secure(): boolean;
    abstract host(authority: string): string | null;
    header(name: string): string | null;
    /** A cheaper `header`, for a lower-case name and only until the response is delivered. */
    peek(name: string): string | null;
    /** The peer's address. */
    get ip(): string | undefined;
    /** Copies what engines hide once a request has ended, for code that runs that late. */
    retain(): void;
    /** The request under another URL, for a web-standard handler. Its signal is ours. */
    passOn(url: string, body: BodyInit | null): Request;
    /** The peer's address while the request is open, and undefined after that. */
    protected abstract address(): string | undefined;
    /** Calls `gone` if the client leaves before the response is complete. */
    abstract onDeparture(gone: () => void): void;
    /** Aborts when the client leaves or the server stops. */
    get signal(): AbortSignal;
    /** Whether `signal` was in use and has aborted. */
    get aborted(): boolean;
    abort(why?: string): void;
    isOpen(): boolean;
    stop(): void;
    /** Whether `serve` started the server, so that what we deliver goes straight to the engine. */
    get isDirect(): boolean;
    /** Notes the size of a response's body. A light one is sent with less bookkeeping. */
    weigh(response: Response, size: number): void;
    /** Notes a response that the app made. Unlike ours, its stream does not report a departure. */
    noteAppMade(response: Response): void;
    /** Has the response that comes out of all middleware replaced. `rewrite` must not reject. */
    rewriteOnDelivery(rewrite: (response: Response) => Promise<Response>): void;
    /** Shows `listener` the response that is delivered, after all middleware. */
    onDelivery(listener: (response: Response) => void): void;
    get canUpgrade(): boolean;
    /** Has `deliver` switch to WebSocket if the response is a 101. Needs `canUpgrade`. */
    upgradeOnDelivery(upgrade: PendingUpgrade): void;
    /** The one exit of a request: makes its answer ready for the engine to send. */
    deliver(answer: Answer): Answer;
    /** The answer to HEAD. Where only the engine knows a body's length, it drops the body itself. */
    protected headOf(response: Response): Response;
    /** For an engine whose `onDeparture` misses a client that leaves in the middle of a stream. */
    protected watchedForDeparture(response: Response): Response;
    /** The handler has not answered yet: no idle timeout applies, and `stop` waits for it. */
    protected beginWait(): void;
    /** The handler that was waited for has answered. */
    protected endWait(): void;
    /** The response may take a while: no idle timeout applies, and `stop` waits until it is sent. */
    protected hold(): void;
    /** Switches to WebSocket. Gives the response for the engine, or undefined if the client has left. */
    protected switchProtocol?(options: UpgradeOptions, events: SocketEvents): Promise<Response | undefined>;
    /** Takes the request's body, if all of it is known to have arrived and is within `maxBytes`. */
    takeArrivedBody?(maxBytes: number): Uint8Array<ArrayBuffer> | undefined;
    /** Reads a small body of known length in one call. Check `bodyUsed` first. */
    readSmallBody(): Promise<Uint8Array<ArrayBuffer>>;
    get bodyUsed(): boolean;
    /** A quicker plain-text response, whose Content-Type only the client gets to see. */
    quickText?(text: string): Response;
    /**
     * A quicker `new Response(body, init)`, for a status that allows a body. `init` has a Content-Type,
     * as a Headers or under lower-case names, and does not change afterwards.
     */
    wholeResponse?(body: string | Uint8Array, init: ResponseInit): Response;
    /** Whether the engine has finished with a stream's chunk by the time that it asks for the next. */
    get releasesChunks(): boolean;
    /** A response body of part of a file, which is sent with its Content-Length. */
    fileBody(part: FilePart): BodyInit;
    /** A large body in the form in which the request counts as open until all of it is sent. */
    largeBody(bytes: Uint8Array): BodyInit;
}
/** A request that was handed to `router.fetch`, with no socket under it. */
export declare class NoSocket extends Connection {
    readonly request: Request;
    constructor(request: Request);
    host(authority: string): string | null;
    protected address(): undefined;
    onDeparture(gone: () => void): void;
    protected headOf(response: Response): Response;
}
/** Calls `listener` when a signal aborts, or now if it has. */
export declare function whenAborted(signal: AbortSignal, listener: () => void): void;
