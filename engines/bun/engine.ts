import { type SocketData, socketHandlers } from "./socket.ts";
import { Connection, type Ended, LARGE_BODY_BYTES, type ResponseTemplate } from "../connection.ts";
import type { Engine, Listener, ListenOptions } from "../engine.ts";
import { hasFailed } from "../response_end.ts";
import type { ServerState } from "../server_state.ts";
import type { SocketEvents, UpgradeOptions } from "../socket.ts";
import { nextTurn } from "../../runtime/mod.ts";
import type { BodyInit } from "../../runtime/types.ts";

interface BunServer {
  port: number;
  pendingRequests: number;
  pendingWebSockets: number;
  requestIP(request: Request): { address: string } | null;
  timeout(request: Request, seconds: number): void;
  upgrade(request: Request, options: { data: SocketData; headers: Headers }): boolean;
  reload(options: object): void;
  stop(force: boolean): Promise<void>;
}

const MAX_POLL_MS = 1000;

/** Bun's timeouts move in steps of this many seconds, and may come one step early. */
const TIMEOUT_STEP = 4;
const MAX_TIMEOUT = 255;

/** What a connection needs of a server that we started. */
interface OwnServer {
  /** Makes sure that the server takes WebSocket messages of this size. */
  allowMessages(bytes: number): void;
  /** In seconds. Undefined where Bun's default holds. */
  idleTimeout: number | undefined;
}

/** Bun's `idleTimeout` that lasts at least this long, which may be none. */
function idleTimeoutFor(ms: number): number {
  const seconds = Math.ceil(ms / 1000) + TIMEOUT_STEP;
  return ms === 0 || seconds > MAX_TIMEOUT ? 0 : seconds;
}

class BunConnection extends Connection {
  readonly request: Request;
  readonly #bun: BunServer;
  /** Undefined under `export default app`, where Bun has no socket handlers. */
  readonly #own: OwnServer | undefined;
  #held = false;

  constructor(request: Request, bun: BunServer, server: ServerState, own?: OwnServer) {
    super(request.method, server);
    this.request = request;
    this.#bun = bun;
    this.#own = own;
  }

  host(authority: string): string | null {
    // Bun leaves a Host that it dislikes out of the URL. Reading the URL spares it making Headers.
    return authority || this.peek("host");
  }

  protected address(): string | undefined {
    return this.#bun.requestIP(this.request)?.address;
  }

  // Bun copies a Headers faster than it reads a record. Responses share a Blob, where each would
  // copy bytes. The Blob is a second copy of a cached file, so it is held weakly.
  override makeResponse(
    body: string | Uint8Array,
    template: ResponseTemplate,
    status?: number,
  ): Response {
    // Bun adds this type by itself as it sends, unless the text is empty. That is 5% faster.
    const isPlain = template.isFinalText && status === undefined && this.server!.isOurs;
    if (isPlain && typeof body === "string" && body !== "" && body.length < LARGE_BODY_BYTES) {
      return new Response(body);
    }
    const prepared = template.prepared ??= { headers: new Headers(template.headers) };
    let blob = prepared.blob?.deref();
    if (template.hasFixedBody && !blob) {
      prepared.blob = new WeakRef(blob = new Blob([body as never]));
    }
    const { statusText } = template;
    const init = status !== undefined || statusText
      ? { status, statusText, headers: prepared.headers }
      : prepared;
    return new Response(blob ?? body as BodyInit, init);
  }

  // Bun does not say when a response has been sent, and a wrapped body would lose its length. So
  // this polls, less often as time passes: it is late by at most a twentieth of the response's time.
  protected watchEnd(response: Response, ended: Ended): Response {
    const { signal } = this.request;
    const body = this.method === "HEAD" ? null : response.body;
    const startedAt = performance.now();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const end = (): void => ended(!signal.aborted && !hasFailed(body));
    const poll = (): void => {
      clearTimeout(timer);
      // A reset socket has no address at once, but the signal aborts only after Bun has polled it.
      if (signal.aborted || !this.isOpen()) nextTurn().then(nextTurn).then(nextTurn).then(end);
      else timer = setTimeout(poll, Math.min((performance.now() - startedAt) / 20, MAX_POLL_MS));
    };
    signal.addEventListener("abort", poll);
    setImmediate(poll);
    return response;
  }

  // Bun cannot be told to drop a connection, but its timeout drops one that is not being read.
  override cutResponse(): boolean {
    // Only once, since each call starts the time again.
    if (this.#held) this.#bun.timeout(this.request, 1);
    this.#held = false;
    return false;
  }

  protected override setWaiting(isWaiting: boolean): void {
    const idleTimeout = this.#own?.idleTimeout;
    if (isWaiting || !idleTimeout) return this.hold();
    // Or the timeout would stay off while the connection is idle.
    this.#bun.timeout(this.request, idleTimeout);
    this.#held = false;
  }

  protected override hold(): void {
    if (!this.#held) this.#bun.timeout(this.request, 0);
    this.#held = true;
  }

  protected override switchProtocol(
    options: UpgradeOptions,
    events: SocketEvents,
  ): Promise<Response | undefined> {
    this.#own!.allowMessages(options.maxMessageBytes);
    const data = { events, heartbeatMs: options.heartbeatMs };
    const upgraded = this.#bun.upgrade(this.request, { data, headers: options.headers });
    return Promise.resolve(upgraded ? new Response(null, { status: 101 }) : undefined);
  }
}

function listen(options: ListenOptions): Listener {
  const { hostname, port, tls, keepAliveMs, server, handle, fail } = options;
  const { Bun } = globalThis as unknown as { Bun: { serve(options: object): BunServer } };
  let maxPayloadLength = 16 * 1024 * 1024;
  const handlers = (): object => ({
    fetch: (request: Request, bun: BunServer) =>
      handle(new BunConnection(request, bun, server, own)),
    error: fail,
    websocket: socketHandlers(maxPayloadLength),
  });
  // The limit belongs to the server, so it is the largest that any hub has asked for.
  const allowMessages = (bytes: number): void => {
    const wanted = Math.min(bytes, 2 ** 31 - 1);
    if (wanted <= maxPayloadLength) return;
    maxPayloadLength = wanted;
    bun.reload(handlers());
  };
  const idleTimeout = keepAliveMs === undefined ? undefined : idleTimeoutFor(keepAliveMs);
  const own = { allowMessages, idleTimeout };
  const bun = Bun.serve({
    hostname,
    port,
    tls,
    idleTimeout,
    development: false,
    reusePort: false,
    maxRequestBodySize: Infinity,
    ...handlers(),
  });
  return {
    port: bun.port,
    isBusy: () => bun.pendingRequests > 0,
    hasSockets: () => bun.pendingWebSockets > 0,
    close: () => bun.stop(true),
  };
}

/** Listens through `Bun.serve`. */
export const bunEngine: Engine = {
  listen,
  adopt: (request, info, server) =>
    typeof (info as BunServer | null)?.requestIP === "function"
      ? new BunConnection(request, info as BunServer, server)
      : undefined,
};
