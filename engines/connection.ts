import { HttpError, problemResponse, quote } from "../http/errors.ts";
import type { RequestLine } from "../http/request_target.ts";
import { loggable } from "../runtime/descriptors.ts";
import { runtime } from "../runtime/mod.ts";
import type { BodyInit, FilePart } from "../runtime/types.ts";
import type { Recipient } from "./response_budget.ts";
import { EndListeners, hasFailed, observeBody, type ResponseEnd } from "./response_end.ts";
import type { ServerState, Stoppable } from "./server_state.ts";
import type { SocketEvents, UpgradeOptions } from "./socket.ts";

/** A response, now or later. */
export type Answer = Response | Promise<Response>;

/** A body up to this size fits in the socket's buffer, so no timeout or stop can cut it short. */
const SMALL_BODY_BYTES = 32 * 1024;
/** From this size a body may take a slow client a while. */
export const LARGE_BODY_BYTES = 256 * 1024;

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
  prepared?: { headers: Headers; blob?: WeakRef<Blob> };
}

function tooLate(what: string): TypeError {
  return new TypeError(
    `Cannot read ${what}: the response has ended. Read it before the handler returns`,
  );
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
export abstract class Connection implements RequestLine, Recipient, Stoppable {
  /** Undefined when there is no socket, as under `router.fetch`. */
  readonly server: ServerState | undefined;
  /** Copied, because it is read several times, and each read of a Request is a native call. */
  readonly method: string;
  /** Null once it is known that there is none. */
  #ip: string | null | undefined;
  #hasHeaders = false;
  #aborter: AbortController | undefined;
  #small: Response | undefined;
  #appMade: Response | undefined;
  #delivered: Response | undefined;
  #upgrade: PendingUpgrade | undefined;
  #rewrite: ((response: Response) => Promise<Response>) | undefined;
  #onDelivery: ((response: Response) => void)[] | undefined;
  #endListeners: EndListeners | undefined;

  constructor(method: string, server: ServerState | undefined) {
    this.method = method;
    this.server = server;
  }

  // The request.

  abstract readonly request: Request;

  get url(): string {
    return this.request.url;
  }

  get secure(): boolean {
    return this.server?.secure ?? this.url.startsWith("https:");
  }

  abstract host(authority: string): string | null;

  /** A request header. The first use must come before the response has ended. */
  header(name: string): string | null {
    if (!this.#hasHeaders && this.#hasEnded()) throw tooLate(`the header ${quote(name)}`);
    this.#hasHeaders = true;
    return this.keptHeader(name);
  }

  /** A cheaper `header`, for a lower-case name and only until the response is delivered. */
  peek(name: string): string | null {
    return this.keptHeader(name);
  }

  /** The client's address. The first use must come before the response has ended. */
  get ip(): string | undefined {
    if (this.#ip === undefined) {
      if (this.#hasEnded()) throw tooLate("ctx.ip");
      this.#ip = this.address()?.replace(/^::ffff:(?=\d+\.)/, "") ?? null;
    }
    return this.#ip ?? undefined;
  }

  /**
   * Copies the headers and address, which Deno and Bun discard when a response ends. Doing that for
   * every request would slow a small one by a seventh.
   */
  retain(): void {
    this.keepHeaders();
    if (!this.#hasEnded()) void this.ip;
  }

  /** The same for the headers alone. */
  keepHeaders(): void {
    if (this.#hasHeaders || this.#hasEnded()) return;
    try {
      this.header("host");
    } catch {
      // The app has upgraded the request by itself, and Deno has discarded them.
    }
  }

  #hasEnded(): boolean {
    return this.#delivered !== undefined && this.server !== undefined && !this.isOpen();
  }

  /** The request under another URL, for a web-standard handler. Its signal is ours. */
  passOn(url: string, body: BodyInit | null): Request {
    const { method, signal, request: { headers } } = this;
    const init = { method, headers, body, signal, duplex: "half" };
    const request = new Request(url, init as RequestInit);
    // The signal of a Request stops following ours once that Request has been collected.
    signal.addEventListener("abort", () => request);
    return Object.defineProperty(request, "signal", { value: signal });
  }

  /** Takes the request's body, if all of it is known to have arrived and is within `maxBytes`. */
  takeArrivedBody?(maxBytes: number): Uint8Array<ArrayBuffer> | undefined;

  /** Reads a small body of known length in one call. Check `bodyUsed` first. */
  readSmallBody(): Promise<Uint8Array<ArrayBuffer>> {
    return this.request.bytes() as Promise<Uint8Array<ArrayBuffer>>;
  }

  get bodyUsed(): boolean {
    return this.request.bodyUsed;
  }

  // The client leaving, and the server stopping.

  /** Calls `listener` if the client leaves before the response is complete. */
  onDeparture(listener: () => void): void {
    whenAborted(this.request.signal, listener);
  }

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

  // The response.

  /** A response of text or bytes, in the form that the engine sends best. `status` must allow a body. */
  makeResponse(body: string | Uint8Array, template: ResponseTemplate, status?: number): Response {
    const { headers, statusText } = template;
    return new Response(body as BodyInit, { status, statusText, headers });
  }

  /** A response body of part of a file, which is sent with its Content-Length. */
  fileBody(part: FilePart): BodyInit {
    return runtime.fileBody(part);
  }

  /**
   * Notes the size of a response's body, or that the app made the response. A small body needs no
   * `hold`. The app's own stream, unlike ours, does not abort `signal` when it is cancelled.
   */
  noteBody(response: Response, size: number | "app-made"): void {
    if (size === "app-made") this.#appMade = response;
    else if (size <= SMALL_BODY_BYTES) this.#small = response;
  }

  cutResponse?(): boolean;

  /** Has the response that comes out of all middleware replaced. `rewrite` must not reject. */
  rewriteOnDelivery(rewrite: (response: Response) => Promise<Response>): void {
    this.#rewrite = rewrite;
  }

  /** Shows `listener` the final response, just before the engine gets it. */
  onDelivery(listener: (response: Response) => void): void {
    (this.#onDelivery ??= []).push(listener);
  }

  /** Calls `listener` once, when the response has ended in any way. */
  onEnd(listener: (end: ResponseEnd) => void): void {
    if (this.#endListeners === undefined) {
      this.retain();
      this.#endListeners = new EndListeners();
      if (this.#delivered) this.#watchEnd(this.#delivered, true);
    }
    this.#endListeners.add(listener);
  }

  get canUpgrade(): boolean {
    return this.server?.isOurs ?? false;
  }

  /** Has `deliver` switch to WebSocket if the response is a 101. Needs `canUpgrade`. */
  upgradeOnDelivery(upgrade: PendingUpgrade): void {
    this.#upgrade = upgrade;
  }

  /** Makes a request's answer ready for the engine to send. Every answer passes through here. */
  deliver(answer: Answer): Answer {
    if (!(answer instanceof Promise)) return this.#makeReady(answer);
    this.setWaiting?.(true);
    return answer.then((response) => {
      this.setWaiting?.(false);
      return this.#makeReady(response);
    });
  }

  #makeReady(response: Response): Answer {
    const rewrite = this.#rewrite;
    if (rewrite !== undefined) {
      this.#rewrite = undefined;
      return this.deliver(rewrite(response));
    }
    // If the app has upgraded the request by itself, the engine no longer knows the request.
    if (response !== this.#small && (response.status !== 101 || this.#upgrade)) this.hold?.();
    this.#onDelivery?.forEach((listener) => listener(response));
    if (this.#upgrade !== undefined) {
      if (response.status === 101) return this.#switch(this.#upgrade, response);
      this.#upgrade.abandon();
    }
    return this.#send(this.adapt(response, !!this.#aborter && response === this.#appMade));
  }

  async #switch(upgrade: PendingUpgrade, { headers }: Response): Promise<Response> {
    try {
      const upgraded = await this.switchProtocol!(upgrade.options(headers), upgrade.events);
      if (upgraded) return this.#send(upgraded);
      const why = "the client left, or its handshake is malformed";
      throw new HttpError(400, `Cannot open a WebSocket: ${why}`);
    } catch (error) {
      upgrade.abandon();
      const known = error instanceof HttpError;
      if (!known) console.error("Cannot open a WebSocket:", loggable(error));
      const refusal = problemResponse(known ? error : { status: 500 });
      // Middleware's headers, such as a renewed cookie, go with whichever response is sent.
      for (const [name, value] of headers) {
        if (!name.startsWith("content-")) refusal.headers.append(name, value);
      }
      return this.#send(refusal);
    }
  }

  #send(response: Response): Response {
    this.#delivered = response;
    return this.#endListeners ? this.#watchEnd(response, false) : response;
  }

  #watchEnd(response: Response, isLate: boolean): Response {
    const ended: Ended = (complete, status = response.status) =>
      this.#endListeners!.notify({ status, complete });
    if (response.status !== 101) return this.watchEnd(response, ended, isLate);
    ended(true);
    return response;
  }

  // For an engine to fill in.

  /** Reads a header in a way that makes the engine keep them all. */
  protected keptHeader(name: string): string | null {
    return this.request.headers.get(name);
  }

  /** The client's address while the request is open, and undefined after that. */
  protected abstract address(): string | undefined;

  /**
   * The response as the engine needs it. For HEAD, a body of unknown length stays, so that the
   * engine can measure it. `mustAbort` says that cancelling its stream has to abort `signal`.
   */
  protected adapt(response: Response, _mustAbort: boolean): Response {
    const dropsBody = this.method === "HEAD" &&
      (!this.server || response.headers.has("content-length"));
    if (!dropsBody || response.body === null) return response;
    response.body.cancel().catch(() => {});
    const { status, statusText, headers } = response;
    return new Response(null, { status, statusText, headers });
  }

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
  protected switchProtocol?(
    options: UpgradeOptions,
    events: SocketEvents,
  ): Promise<Response | undefined>;
}

/** A request that was handed to `router.fetch`, with no socket under it. */
export class NoSocket extends Connection {
  readonly request: Request;

  constructor(request: Request) {
    super(request.method, undefined);
    this.request = request;
  }

  host(authority: string): string | null {
    return authority || null;
  }

  protected address(): undefined {}

  protected watchEnd(response: Response, ended: Ended, isLate: boolean): Response {
    const { body } = response;
    if (body !== null && !isLate && !body.locked) {
      this.onDeparture(() => ended(false));
      return observeBody(response, (how) => ended(how === "read"));
    }
    const { signal } = this.request;
    const end = (): void => ended(!signal.aborted && !this.aborted && !hasFailed(body));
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
