import type { RequestLine } from "../http/request_target.ts";
import type { BodyInit, FilePart } from "../runtime/types.ts";
import type { Recipient } from "./response_budget.ts";
import { type ResponseEnd } from "./response_end.ts";
import type { ServerState, Stoppable } from "./server_state.ts";
import type { SocketEvents, UpgradeOptions } from "./socket.ts";
/** A response, now or later. */
export type Answer = Response | Promise<Response>;
/** From this size a body may take a slow client a while. */
export declare const LARGE_BODY_BYTES: number;
/** The head of a response, which must not change. Used many times, it is prepared only once. */
export interface ResponseTemplate {
    /** They include Content-Type. A record's names are in lower case. */
    readonly headers: Record<string, string> | Headers;
    readonly statusText?: string;
    /** The Content-Type, if the head holds nothing else. */
    readonly onlyType?: string;
    /** Whether it is always used with the same bytes, as for a cached file. */
    readonly hasFixedBody?: boolean;
    /** Whether it is for plain text whose headers no middleware will read. */
    readonly isFinalText?: boolean;
    /** Kept here by Bun's engine. */
    prepared?: {
        headers: Headers;
        blob?: WeakRef<Blob>;
    };
}
/** Reports a response's end. `status` is for an engine that sent another than the response's own. */
export type Ended = (complete: boolean, status?: number) => void;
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
 * The public members are for the rest of Porch. The protected ones are for an engine to fill in.
 */
export declare abstract class Connection implements RequestLine, Recipient, Stoppable {
    #private;
    /** Undefined when there is no socket, as under `router.fetch`. */
    readonly server: ServerState | undefined;
    /** Copied, because it is read several times, and each read of a Request is a native call. */
    readonly method: string;
    constructor(method: string, server: ServerState | undefined);
    abstract readonly request: Request;
    get url(): string;
    get secure(): boolean;
    abstract host(authority: string): string | null;
    /** A request header. The first use must come before the response has ended. */
    header(name: string): string | null;
    /** A cheaper `header`, for a lower-case name and only until the response is delivered. */
    peek(name: string): string | null;
    /** The client's address. The first use must come before the response has ended. */
    get ip(): string | undefined;
    /**
     * Copies the headers and address, which Deno and Bun discard when a response ends. Doing that for
     * every request would slow a small one by a seventh.
     */
    retain(): void;
    /** The same for the headers alone. */
    keepHeaders(): void;
    /** The request under another URL, for a web-standard handler. Its signal is ours. */
    passOn(url: string, body: BodyInit | null): Request;
    /** Takes the request's body, if all of it is known to have arrived and is within `maxBytes`. */
    takeArrivedBody?(maxBytes: number): Uint8Array<ArrayBuffer> | undefined;
    /** Reads a small body of known length in one call. Check `bodyUsed` first. */
    readSmallBody(): Promise<Uint8Array<ArrayBuffer>>;
    get bodyUsed(): boolean;
    /** Calls `listener` if the client leaves before the response is complete. */
    onDeparture(listener: () => void): void;
    /** Aborts when the client leaves or the server stops. */
    get signal(): AbortSignal;
    /** Whether `signal` was in use and has aborted. */
    get aborted(): boolean;
    abort(why?: string): void;
    isOpen(): boolean;
    stop(): void;
    /** A response of text or bytes, in the form that the engine sends best. `status` must allow a body. */
    makeResponse(body: string | Uint8Array, template: ResponseTemplate, status?: number): Response;
    /** A response body of part of a file, which is sent with its Content-Length. */
    fileBody(part: FilePart): BodyInit;
    /**
     * Notes the size of a response's body, or that the app made the response. A small body needs no
     * `hold`. The app's own stream, unlike ours, does not abort `signal` when it is cancelled.
     */
    noteBody(response: Response, size: number | "app-made"): void;
    cutResponse?(): boolean;
    /** Has the response that comes out of all middleware replaced. `rewrite` must not reject. */
    rewriteOnDelivery(rewrite: (response: Response) => Promise<Response>): void;
    /** Shows `listener` the final response, just before the engine gets it. */
    onDelivery(listener: (response: Response) => void): void;
    /** Calls `listener` once, when the response has ended in any way. */
    onEnd(listener: (end: ResponseEnd) => void): void;
    get canUpgrade(): boolean;
    /** Has `deliver` switch to WebSocket if the response is a 101. Needs `canUpgrade`. */
    upgradeOnDelivery(upgrade: PendingUpgrade): void;
    /** Makes a request's answer ready for the engine to send. Every answer passes through here. */
    deliver(answer: Answer): Answer;
    /** Reads a header in a way that makes the engine keep them all. */
    protected keptHeader(name: string): string | null;
    /** The client's address while the request is open, and undefined after that. */
    protected abstract address(): string | undefined;
    /**
     * The response as the engine needs it. For HEAD, a body of unknown length stays, so that the
     * engine can measure it. `mustAbort` says that cancelling its stream has to abort `signal`.
     */
    protected adapt(response: Response, _mustAbort: boolean): Response;
    /**
     * Calls `ended` once the response has been sent or cut off, and gives the response to send. If
     * `isLate`, the engine already has the response, and it cannot be replaced.
     */
    protected abstract watchEnd(response: Response, ended: Ended, isLate: boolean): Response;
    /** While an async handler is awaited, no idle timeout applies, and the server's `stop` waits. */
    protected setWaiting?(isWaiting: boolean): void;
    /** The same from now until the response is sent, for one that may take a while. */
    protected hold?(): void;
    /** Switches to WebSocket. Gives the response for the engine, or undefined if the client has left. */
    protected switchProtocol?(options: UpgradeOptions, events: SocketEvents): Promise<Response | undefined>;
}
/** A request that was handed to `router.fetch`, with no socket under it. */
export declare class NoSocket extends Connection {
    readonly request: Request;
    constructor(request: Request);
    host(authority: string): string | null;
    protected address(): undefined;
    protected watchEnd(response: Response, ended: Ended, isLate: boolean): Response;
}
/** Calls `listener` when a signal aborts, or now if it has. */
export declare function whenAborted(signal: AbortSignal, listener: () => void): void;
