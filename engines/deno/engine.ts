import { listHas } from "../../http/fields.ts";
import {
  Connection,
  type Ended,
  LARGE_BODY_BYTES,
  type ResponseTemplate,
  whenAborted,
} from "../connection.ts";
import { checkedBody, withCheckedBody } from "./http2.ts";
import {
  hasStreamBody,
  quietSignal,
  readHeader,
  takeArrivedBody,
  typedText,
} from "../../runtime/deno_internals.ts";
import { keepServing } from "./serve.ts";
import { upgrade } from "./socket.ts";
import type { Engine, Listener, ListenOptions } from "../engine.ts";
import { hasFailed, observeBody, type ResponseEnd } from "../response_end.ts";
import type { ServerState } from "../server_state.ts";
import type { SocketEvents, UpgradeOptions } from "../socket.ts";
import type { BodyInit } from "../../runtime/types.ts";
import { cutOff, unsizedHeadBody } from "../special_responses.ts";

const SLICE_BYTES = 1024 * 1024;

// Described here, so that the package type-checks in projects that lack Deno's types.
interface ServeInfo {
  remoteAddr: { hostname?: string };
  completed: Promise<void>;
}

/** Deno does not say what one server has in flight, so its connections count it. */
interface Counts {
  requests: number;
  sockets: number;
}

class DenoConnection extends Connection {
  /** The request as Deno made it. */
  readonly #native: Request;
  #request: Request | undefined;
  #isHttp2 = false;
  #hasLeft = false;
  /** The streams of the large bodies that were made for this request. */
  #slices: { error(reason: unknown): void }[] | undefined;
  readonly #info: ServeInfo;
  readonly #counts: Counts;

  constructor(request: Request, info: ServeInfo, server: ServerState, counts: Counts) {
    super(request.method, server);
    this.#native = request;
    this.#info = info;
    this.#counts = counts;
  }

  get request(): Request {
    return this.#request ??= this.#mayEndEarly() ? withCheckedBody(this.#native) : this.#native;
  }

  /** Whether the body may have come over HTTP/2. A few clients send Host there too, mostly with TLS. */
  #mayEndEarly(): boolean {
    // A new Request cannot have a body with these methods, or cannot have the method at all.
    if (/^(GET|HEAD|CONNECT|TRACE|TRACK)$/i.test(this.method) || !this.isOpen()) return false;
    if (this.#native.bodyUsed) return false;
    return this.#isHttp2 || this.secure ||
      (this.peek("content-length") === null && this.peek("transfer-encoding") === null);
  }

  override get url(): string {
    return this.#native.url;
  }

  host(authority: string): string | null {
    // Deno pastes Host into the URL unchecked, so the URL can stand in only where there is no such
    // header, as in HTTP/2.
    const host = this.peek("host");
    this.#isHttp2 = host === null;
    return host ?? authority;
  }

  protected override keptHeader(name: string): string | null {
    return this.#native.headers.get(name);
  }

  override peek(name: string): string | null {
    return readHeader(this.#native, name);
  }

  protected address(): string | undefined {
    try {
      return this.#info.remoteAddr.hostname;
    } catch {
      return undefined; // The request is closed.
    }
  }

  override onDeparture(listener: () => void): void {
    // A request that succeeded is closed by the next microtask, and has no address. Asking for it
    // any sooner, in the middle of the closing, ends the process with a panic.
    whenAborted(quietSignal(this.#native), () => queueMicrotask(() => this.isOpen() && listener()));
  }

  override makeResponse(
    body: string | Uint8Array,
    template: ResponseTemplate,
    status?: number,
  ): Response {
    const { headers, statusText, onlyType } = template;
    if (body.length >= LARGE_BODY_BYTES) {
      return new Response(this.#inSlices(body), { status, statusText, headers });
    }
    const isTypedText = typeof body === "string" && onlyType && status === undefined;
    return isTypedText && typedText(body, onlyType) || super.makeResponse(body, template, status);
  }

  /**
   * Deno calls a plain body complete before it has sent a byte, and `stop` would then cut it short.
   * It reads a stream one chunk ahead of the client, so a large body goes as a stream of slices.
   */
  #inSlices(body: string | Uint8Array): ReadableStream<Uint8Array> {
    // Bytes are copied now, since the app may reuse them.
    const slices = typeof body === "string" ? encodeInSlices(body) : copyInSlices(body).values();
    return new ReadableStream({
      start: (controller) => void (this.#slices ??= []).push(controller),
      pull(controller) {
        const { done, value } = slices.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
    });
  }

  // Deno cannot be told to drop a connection, but a stream that fails lets go of its chunks.
  override cutResponse(): boolean {
    for (const slices of this.#slices ?? []) slices.error(cutOff("The client does not read"));
    return true;
  }

  protected override adapt(response: Response, mustAbort: boolean): Response {
    if (this.method !== "HEAD") {
      // Once a response has begun, Deno reports a departure only by cancelling its stream.
      return mustAbort && hasStreamBody(response)
        ? observeBody(response, (how) => how === "cancelled" && this.abort())
        : response;
    }
    if (!this.#isHttp2 || response.headers.has("content-length") || response.body === null) {
      return super.adapt(response, mustAbort);
    }
    // Over HTTP/2 Deno would go on to read the body, and the stream would stay open until that ends.
    response.body.cancel().catch(() => {});
    return new Response(unsizedHeadBody(), response);
  }

  // Deno tells of a departure in time only if it was asked before the client left.
  override onEnd(listener: (end: ResponseEnd) => void): void {
    if (this.isOpen()) this.onDeparture(() => this.#hasLeft = true);
    super.onEnd(listener);
  }

  // `completed` resolves however the response ends, so only its stream can tell how.
  protected watchEnd(response: Response, ended: Ended, isLate: boolean): Response {
    let isWhole = (): boolean => true;
    if (isLate) {
      isWhole = () => !hasFailed(response.body) && (!this.aborted || this.server!.stopping);
    } else if (this.method !== "HEAD" && hasStreamBody(response)) {
      isWhole = () => false;
      response = observeBody(response, (how) => isWhole = () => how === "read");
    }
    const end = (): void => ended(!this.#hasLeft && isWhole());
    // A stream is cancelled a moment after `completed`.
    const endSoon = isLate ? () => void setTimeout(end) : end;
    if (this.isOpen()) this.#info.completed.then(endSoon, endSoon);
    else endSoon();
    return response;
  }

  // Asking for `completed` slows a small request by 5%, so this only counts.
  protected override setWaiting(isWaiting: boolean): void {
    this.#counts.requests += isWaiting ? 1 : -1;
  }

  protected override hold(): void {
    const counts = this.#counts;
    const release = (): void => void counts.requests--;
    counts.requests++;
    this.#info.completed.then(release, release);
  }

  // Under `export default app` as well.
  override get canUpgrade(): boolean {
    return true;
  }

  protected override switchProtocol(
    options: UpgradeOptions,
    events: SocketEvents,
  ): Promise<Response | undefined> {
    return upgrade(this.#native, options, events, this.#counts);
  }

  override takeArrivedBody(maxBytes: number): Uint8Array<ArrayBuffer> | undefined {
    if (this.#isHttp2 || (this.#request ?? this.#native) !== this.#native) return undefined;
    // Even what has arrived may be a part, if it was cancelled over HTTP/2.
    const length = Number(this.peek("content-length") ?? NaN);
    return length <= maxBytes ? takeArrivedBody(this.#native, length) : undefined;
  }

  // `Deno.upgradeWebSocket` takes no request but Deno's own.
  override passOn(url: string, body: BodyInit | null): Request {
    if (body instanceof ReadableStream && this.request === this.#native) {
      return super.passOn(url, checkedBody(this.#native));
    }
    if (!listHas(this.header("upgrade"), "websocket") || body !== null) {
      return super.passOn(url, body);
    }
    this.retain();
    const own = { url: { value: url, configurable: true }, signal: { value: this.signal } };
    return Object.defineProperties(this.#native, own);
  }
}

function copyInSlices(bytes: Uint8Array): Uint8Array[] {
  return Array.from(
    { length: Math.ceil(bytes.length / SLICE_BYTES) },
    (_, n) => new Uint8Array(bytes.subarray(n * SLICE_BYTES, (n + 1) * SLICE_BYTES)),
  );
}

function* encodeInSlices(text: string): Generator<Uint8Array, undefined> {
  for (let at = 0, end; at < text.length; at = end) {
    end = at + SLICE_BYTES;
    if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++; // A surrogate pair stays whole.
    yield new TextEncoder().encode(text.slice(at, end));
  }
}

function listen({ hostname, port, tls, server, handle, fail }: ListenOptions): Listener {
  const counts = { requests: 0, sockets: 0 };
  const serving = keepServing<ServeInfo>(
    { hostname, port, ...tls, automaticCompression: false, onListen() {}, onError: fail },
    (request, info) => handle(new DenoConnection(request, info, server, counts)),
  );
  return { ...serving, isBusy: () => counts.requests > 0, hasSockets: () => counts.sockets > 0 };
}

/** Listens through `Deno.serve`. */
export const denoEngine: Engine = {
  listen,
  adopt: (request, info, server) =>
    typeof info === "object" && info !== null && "remoteAddr" in info && "completed" in info
      ? new DenoConnection(request, info as ServeInfo, server, { requests: 0, sockets: 0 })
      : undefined,
};
