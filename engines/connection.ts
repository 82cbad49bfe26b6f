import { HttpError, problemResponse } from "../http/errors.ts";
import type { RequestLine } from "../http/request_target.ts";
import { runtime } from "../runtime/mod.ts";
import { EndListeners, hasFailed, observeBody, type ResponseEnd } from "./response_end.ts";
import type { ServerState, Stoppable } from "./server_state.ts";
import type { SocketEvents, UpgradeOptions } from "./socket.ts";
import type { BodyInit, FilePart } from "../runtime/types.ts";

/** A response, now or later. */
export type Answer = Response | Promise<Response>;

/** A body up to this size fits in the socket's buffer, so no timeout or stop can cut it short. */
export const LIGHT_BYTES = 32 * 1024;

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
 * The public members are for the rest of Porch. The protected ones, and the quicker ways at the
 * end, are what an engine fills in.
 */
export abstract class Connection implements RequestLine, Stoppable {
  /** Undefined when there is no socket, as under `router.fetch`. */
  readonly server: ServerState | undefined;
  #ip: string | undefined;
  #aborter: AbortController | undefined;
  #light: Response | undefined;
  #appMade: Response | undefined;
  #upgrade: PendingUpgrade | undefined;
  #rewrite: ((response: Response) => Promise<Response>) | undefined;
  #delivered: Response | undefined;
  #endListeners: EndListeners | undefined;
  #onDelivery: ((response: Response) => void) | undefined;

  constructor(server: ServerState | undefined) {
    this.server = server;
  }

  // What arrived.

  abstract readonly request: Request;

  get method(): string {
    return this.request.method;
  }

  get url(): string {
    return this.request.url;
  }

  get secure(): boolean {
    return this.server?.secure ?? this.url.startsWith("https:");
  }

  abstract host(authority: string): string | null;

  header(name: string): string | null {
    return this.request.headers.get(name);
  }

  /** A cheaper `header`, for a lower-case name and only until the response is delivered. */
  peek(name: string): string | null {
    return this.header(name);
  }

  /** The peer's address. */
  get ip(): string | undefined {
    return this.#ip ??= this.address()?.replace(/^::ffff:(?=\d+\.)/, "");
  }

  /** Copies what engines hide once a request has ended, for code that runs that late. */
  retain(): void {
    this.header("host");
    void this.ip;
  }

  /** The request under another URL, for a web-standard handler. Its signal is ours. */
  passOn(url: string, body: BodyInit | null): Request {
    const { method, signal, request: { headers } } = this;
    const request = new Request(
      url,
      { method, headers, body, signal, duplex: "half" } as RequestInit,
    );
    // The signal of a Request stops following ours once that Request has been collected.
    signal.addEventListener("abort", () => request);
    return Object.defineProperty(request, "signal", { value: signal });
  }

  /** The peer's address while the request is open, and undefined after that. */
  protected abstract address(): string | undefined;

  // Departure.

  /** Calls `gone` if the client leaves before the response is complete. */
  abstract onDeparture(gone: () => void): void;

  /** Aborts when the client leaves or the server stops. */
  get signal(): AbortSignal {
    if (this.#aborter === undefined) {
      this.#aborter = new AbortController();
      this.onDeparture(() => this.abort());
      this.server?.track(this);
    }
    return this.#aborter.signal;
  }

  /** Whether `signal` was in use and has aborted. */
  get aborted(): boolean {
    return this.#aborter?.signal.aborted ?? false;
  }

  abort(why = "The client left"): void {
    this.server?.forget(this);
    (this.#aborter ??= new AbortController()).abort(new DOMException(why, "AbortError"));
  }

  isOpen(): boolean {
    return this.address() !== undefined;
  }

  stop(): void {
    this.abort("The server is stopping");
  }

  // The way out.

  /** Whether `serve` started the server, so that what we deliver goes straight to the engine. */
  get isDirect(): boolean {
    return this.server?.secure !== undefined;
  }

  /** Notes the size of a response's body. A light one is sent with less bookkeeping. */
  weigh(response: Response, size: number): void {
    if (size <= LIGHT_BYTES) this.#light = response;
  }

  /** Notes a response that the app made. Unlike ours, its stream does not report a departure. */
  noteAppMade(response: Response): void {
    this.#appMade = response;
  }

  /** Has the response that comes out of all middleware replaced. `rewrite` must not reject. */
  rewriteOnDelivery(rewrite: (response: Response) => Promise<Response>): void {
    this.#rewrite = rewrite;
  }

  /** Shows `listener` the response that is delivered, after all middleware. */
  onDelivery(listener: (response: Response) => void): void {
    const earlier = this.#onDelivery;
    this.#onDelivery = (response) => {
      earlier?.(response);
      listener(response);
    };
  }

  /** Calls `listener` once, when the response has ended in any way. */
  onEnd(listener: (end: ResponseEnd) => void): void {
    if (this.#endListeners === undefined) {
      this.#endListeners = new EndListeners();
      if (this.#delivered) this.#watchEnd(this.#delivered, true);
    }
    this.#endListeners.add(listener);
  }

  get canUpgrade(): boolean {
    return this.switchProtocol !== undefined && this.isDirect;
  }

  /** Has `deliver` switch to WebSocket if the response is a 101. Needs `canUpgrade`. */
  upgradeOnDelivery(upgrade: PendingUpgrade): void {
    this.#upgrade = upgrade;
  }

  /** The one exit of a request: makes its answer ready for the engine to send. */
  deliver(answer: Answer): Answer {
    if (!(answer instanceof Promise)) return this.#makeReady(answer);
    this.beginWait();
    return answer.then((response) => {
      this.endWait();
      return this.#makeReady(response);
    });
  }

  #makeReady(response: Response): Answer {
    const rewrite = this.#rewrite;
    if (rewrite !== undefined) {
      this.#rewrite = undefined;
      return this.deliver(rewrite(response));
    }
    // An app that upgraded the request by itself has left nothing to hold.
    if (response !== this.#light && (response.status !== 101 || this.#upgrade)) this.hold();
    this.#onDelivery?.(response);
    if (this.#upgrade !== undefined) {
      if (response.status === 101) return this.#switch(this.#upgrade, response);
      this.#upgrade.abandon();
    }
    if (this.method === "HEAD") return this.#send(this.headOf(response));
    const mayLeaveUnseen = this.#aborter !== undefined && response === this.#appMade;
    return this.#send(mayLeaveUnseen ? this.watchedForDeparture(response) : response);
  }

  #send(response: Response): Response {
    this.#delivered = response;
    return this.#endListeners ? this.#watchEnd(response, false) : response;
  }

  #watchEnd(response: Response, isLate: boolean): Response {
    const ended = (complete: boolean, status = response.status): void =>
      this.#endListeners!.notify({ status, complete });
    if (response.status !== 101) return this.watchEnd(response, ended, isLate);
    ended(true);
    return response;
  }

  async #switch(upgrade: PendingUpgrade, { headers }: Response): Promise<Response> {
    try {
      const upgraded = await this.switchProtocol!(upgrade.options(headers), upgrade.events);
      if (upgraded) return this.#send(upgraded);
      throw new HttpError(
        400,
        "Cannot open a WebSocket: the client left, or its handshake is malformed",
      );
    } catch (error) {
      upgrade.abandon();
      const known = error instanceof HttpError;
      if (!known) console.error("Cannot open a WebSocket:", error);
      const refusal = problemResponse(known ? error : { status: 500 });
      // Middleware's headers, such as a renewed cookie, go with whichever response is sent.
      for (const [name, value] of headers) {
        if (!name.startsWith("content-")) refusal.headers.append(name, value);
      }
      return this.#send(refusal);
    }
  }

  /** The answer to HEAD. Where only the engine knows a body's length, it drops the body itself. */
  protected headOf(response: Response): Response {
    return response.headers.has("content-length") ? withoutBody(response) : response;
  }

  /** For an engine whose `onDeparture` misses a client that leaves in the middle of a stream. */
  protected watchedForDeparture(response: Response): Response {
    return response;
  }

  /**
   * Calls `ended` once the response has been sent or cut off, and gives the response to send. If
   * `isLate`, the engine already has the response, and it cannot be replaced.
   */
  protected abstract watchEnd(response: Response, ended: Ended, isLate: boolean): Response;

  /** The handler has not answered yet: no idle timeout applies, and `stop` waits for it. */
  protected beginWait(): void {}

  /** The handler that was waited for has answered. */
  protected endWait(): void {}

  /** The response may take a while: no idle timeout applies, and `stop` waits until it is sent. */
  protected hold(): void {}

  /** Switches to WebSocket. Gives the response for the engine, or undefined if the client has left. */
  protected switchProtocol?(
    options: UpgradeOptions,
    events: SocketEvents,
  ): Promise<Response | undefined>;

  // Bodies, in the forms that the engine is best at.

  /** Takes the request's body, if all of it is known to have arrived and is within `maxBytes`. */
  takeArrivedBody?(maxBytes: number): Uint8Array<ArrayBuffer> | undefined;

  /** Reads a small body of known length in one call. Check `bodyUsed` first. */
  readSmallBody(): Promise<Uint8Array<ArrayBuffer>> {
    return this.request.bytes() as Promise<Uint8Array<ArrayBuffer>>;
  }

  get bodyUsed(): boolean {
    return this.request.bodyUsed;
  }

  /** A quicker plain-text response, whose Content-Type only the client gets to see. */
  quickText?(text: string): Response;

  /**
   * A quicker `new Response(body, init)`, for a status that allows a body. `init` has a Content-Type,
   * as a Headers or under lower-case names, and does not change afterwards.
   */
  wholeResponse?(body: string | Uint8Array, init: ResponseInit): Response;

  /** Whether the engine has finished with a stream's chunk by the time that it asks for the next. */
  get releasesChunks(): boolean {
    return false;
  }

  /** A response body of part of a file, which is sent with its Content-Length. */
  fileBody(part: FilePart): BodyInit {
    return runtime.fileBody(part);
  }

  /** A large body in the form in which the request counts as open until all of it is sent. */
  largeBody(bytes: Uint8Array): BodyInit {
    return bytes as BodyInit;
  }
}

function withoutBody(response: Response): Response {
  if (response.body === null) return response;
  response.body.cancel().catch(() => {});
  const { status, statusText, headers } = response;
  return new Response(null, { status, statusText, headers });
}

/** A request that was handed to `router.fetch`, with no socket under it. */
export class NoSocket extends Connection {
  readonly request: Request;

  constructor(request: Request) {
    super(undefined);
    this.request = request;
  }

  host(authority: string): string | null {
    return authority || null;
  }

  protected address(): undefined {}

  onDeparture(gone: () => void): void {
    whenAborted(this.request.signal, gone);
  }

  protected override headOf(response: Response): Response {
    return withoutBody(response);
  }

  protected watchEnd(response: Response, ended: Ended, isLate: boolean): Response {
    const { body } = response;
    if (body !== null && !isLate && !body.locked) {
      this.onDeparture(() => ended(false));
      return observeBody(response, (how) => ended(how === "read"));
    }
    const end = (): void =>
      ended(!this.request.signal.aborted && !this.aborted && !hasFailed(body));
    if (body === null || (response.bodyUsed && !body.locked)) end();
    else globalThis.process.getBuiltinModule("node:stream").finished(body as never, end);
    return response;
  }
}

/** Calls `listener` when a signal aborts, or now if it has. */
export function whenAborted(signal: AbortSignal, listener: () => void): void {
  if (signal.aborted) listener();
  else signal.addEventListener("abort", listener);
}
