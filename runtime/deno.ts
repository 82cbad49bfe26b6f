import type {
  Listener,
  ListenOptions,
  Runtime,
  SocketEvents,
  Transport,
  UpgradeOptions,
} from "./types.ts";
import { authorityOf } from "./url.ts";

// Described here, so that the package type-checks in projects that lack Deno's types.
interface DenoApi {
  serve(options: object, handler: ListenOptions["handle"]): {
    addr: { hostname: string; port: number };
    finished: Promise<void>;
  };
  upgradeWebSocket(request: Request, options: object): { socket: WebSocket; response: Response };
}

interface ServeInfo {
  remoteAddr: { hostname?: string };
  completed: Promise<void>;
}

/** Deno's own record of a request. It is not public API, so every use of it has a fallback. */
interface InnerRequest {
  header(name: string): string | null;
  close(success?: boolean): void;
}

function deno(): DenoApi {
  return (globalThis as unknown as { Deno: DenoApi }).Deno;
}

let innerKey: symbol | null | undefined;

function innerOf(request: Request): InnerRequest | undefined {
  const slots = request as unknown as Record<symbol, InnerRequest | undefined>;
  if (innerKey === undefined) {
    innerKey = Object.getOwnPropertySymbols(request).find((key) =>
      typeof slots[key]?.header === "function" && typeof slots[key].close === "function"
    ) ?? null;
  }
  return innerKey === null ? undefined : slots[innerKey];
}

// Deno aborts `request.signal` after a successful response too, and prints a warning about that
// habit unless the request is closed as failed. The flag has no other effect than on `completed`.
function quietSignal(request: Request): AbortSignal {
  const inner = innerOf(request);
  if (inner && !Object.hasOwn(inner, "close")) {
    const close = inner.close;
    inner.close = () => close.call(inner, false);
  }
  return request.signal;
}

class DenoTransport implements Transport {
  held = 0;
  sockets = 0;
  readonly #release = (): void => void this.held--;

  host(request: Request, url: string): string | null {
    // Deno pastes Host into the URL unchecked, so the URL can stand in only where there is no such
    // header, as in HTTP/2.
    return this.header(request, "host") ?? authorityOf(url);
  }

  header(request: Request, name: string): string | null {
    // Touching `request.headers` makes Deno copy all of them when the response is sent.
    const inner = innerOf(request);
    return inner?.header ? inner.header(name) : request.headers.get(name);
  }

  ip(_request: Request, info: unknown): string | undefined {
    try {
      return (info as ServeInfo).remoteAddr.hostname;
    } catch {
      return undefined; // The request is closed.
    }
  }

  hold(request: Request, info: unknown): void {
    this.held++;
    (info as ServeInfo).completed.then(this.#release, this.#release);
    // Upgrading for a client that has left leaks the socket, and only a signal that was read in
    // time tells us that it has.
    if (request.method === "GET" && this.header(request, "upgrade") !== null) quietSignal(request);
  }

  watch(request: Request, info: unknown, gone: () => void): void {
    // A request that succeeded is closed by the next microtask, and has no address. Asking for it
    // any sooner, in the middle of the closing, ends the process with a panic.
    const check = (): void => queueMicrotask(() => this.ip(request, info) !== undefined && gone());
    const signal = quietSignal(request);
    if (signal.aborted) check();
    else signal.addEventListener("abort", check);
  }

  upgrade(request: Request, options: UpgradeOptions, events: SocketEvents): Response | undefined {
    if (quietSignal(request).aborted) return undefined;
    // Deno pings at half of this time, and closes at the whole.
    const idleTimeout = options.heartbeatMs * 2 / 1000;
    const { socket, response } = deno().upgradeWebSocket(request, { idleTimeout });
    // The subprotocol goes as a plain header: Deno's own option misreads an offer like "a,b".
    for (const [name, value] of options.headers) response.headers.append(name, value);

    let counted = false;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      counted = true;
      this.sockets++;
      events.open({
        send: (data) => void (socket.readyState === WebSocket.OPEN && socket.send(data as string)),
        bufferedBytes: () => socket.bufferedAmount,
        close: (code, reason) => socket.close(code, reason),
      });
    };
    socket.onmessage = ({ data }) =>
      events.message(typeof data === "string" ? data : new Uint8Array(data));
    const closed = (code: number, reason: string): void => {
      if (counted) this.sockets--;
      counted = false;
      events.close(code, reason);
    };
    socket.onerror = () => closed(1006, "");
    socket.onclose = ({ code, reason }) => closed(code || 1006, reason);
    return response;
  }
}

function listen({ hostname, port, tls, handle, fail }: ListenOptions): Listener {
  const transport = new DenoTransport();
  const stopper = new AbortController();
  const server = deno().serve({
    hostname,
    port,
    ...tls,
    signal: stopper.signal,
    automaticCompression: false,
    onListen() {},
    onError: fail,
  }, handle);
  return {
    hostname: server.addr.hostname,
    port: server.addr.port,
    transport,
    isBusy: () => transport.held > 0,
    hasSockets: () => transport.sockets > 0,
    close() {
      // Never `shutdown()`: it fails uploads in progress, and an abort after it ends the process.
      stopper.abort();
      return server.finished;
    },
  };
}

let adopted: Transport | undefined;

export const denoRuntime: Runtime = {
  listen,
  adopt: (info) =>
    typeof info === "object" && info !== null && "remoteAddr" in info && "completed" in info
      ? adopted ??= new DenoTransport()
      : undefined,
  fileBody: (part) => part.stream(),
  // Deno calls a plain body complete before it has sent a byte, and `stop` would then cut it short.
  largeBody: (bytes) => ReadableStream.from([new Uint8Array(bytes)]),
  quietReason: (error) => error,
};
