import { type Answer, Connection, whenAborted } from "./connection.ts";
import { quietSignal, readHeader, takeArrivedBody } from "./deno_internals.ts";
import { upgrade } from "./deno_socket.ts";
import type { Engine, Listener, ListenOptions } from "./engine.ts";
import type { ServerState } from "./server_state.ts";
import type { SocketEvents, UpgradeOptions } from "./socket.ts";
import type { BodyInit } from "./types.ts";

// Described here, so that the package type-checks in projects that lack Deno's types.
interface DenoApi {
  serve(options: object, handler: (request: Request, info: ServeInfo) => Answer): {
    addr: { port: number };
    finished: Promise<void>;
  };
}

interface ServeInfo {
  remoteAddr: { hostname?: string };
  completed: Promise<void>;
}

function deno(): DenoApi {
  return (globalThis as unknown as { Deno: DenoApi }).Deno;
}

/** Deno does not say what one server has in flight, so its connections count it. */
interface Counts {
  requests: number;
  sockets: number;
}

class DenoConnection extends Connection {
  readonly request: Request;
  readonly #info: ServeInfo;
  readonly #counts: Counts;

  constructor(request: Request, info: ServeInfo, server: ServerState, counts: Counts) {
    super(server);
    this.request = request;
    this.#info = info;
    this.#counts = counts;
  }

  host(authority: string): string | null {
    // Deno pastes Host into the URL unchecked, so the URL can stand in only where there is no such
    // header, as in HTTP/2.
    return this.peek("host") ?? authority;
  }

  override peek(name: string): string | null {
    return readHeader(this.request, name);
  }

  protected address(): string | undefined {
    try {
      return this.#info.remoteAddr.hostname;
    } catch {
      return undefined; // The request is closed.
    }
  }

  onDeparture(gone: () => void): void {
    // A request that succeeded is closed by the next microtask, and has no address. Asking for it
    // any sooner, in the middle of the closing, ends the process with a panic.
    whenAborted(quietSignal(this.request), () => queueMicrotask(() => this.isOpen() && gone()));
  }

  // Asking for `completed` costs a twentieth of a small request, so these two only count.
  protected override beginWait(): void {
    this.#counts.requests++;
  }

  protected override endWait(): void {
    this.#counts.requests--;
  }

  protected override hold(): void {
    const counts = this.#counts;
    const release = (): void => void counts.requests--;
    counts.requests++;
    this.#info.completed.then(release, release);
  }

  protected override switchProtocol(
    options: UpgradeOptions,
    events: SocketEvents,
  ): Promise<Response | undefined> {
    return upgrade(this.request, options, events, this.#counts);
  }

  override takeArrivedBody(maxBytes: number): Uint8Array<ArrayBuffer> | undefined {
    return takeArrivedBody(this.request, maxBytes);
  }

  // Deno calls a plain body complete before it has sent a byte, and `stop` would then cut it short.
  override largeBody(bytes: Uint8Array): BodyInit {
    return new ReadableStream({
      start(controller) {
        controller.enqueue(new Uint8Array(bytes));
        controller.close();
      },
    });
  }
}

function listen({ hostname, port, tls, server, handle, fail }: ListenOptions): Listener {
  const counts = { requests: 0, sockets: 0 };
  const stopper = new AbortController();
  const { addr, finished } = deno().serve({
    hostname,
    port,
    ...tls,
    signal: stopper.signal,
    automaticCompression: false,
    onListen() {},
    onError: fail,
  }, (request, info) => handle(new DenoConnection(request, info, server, counts)));
  return {
    port: addr.port,
    isBusy: () => counts.requests > 0,
    hasSockets: () => counts.sockets > 0,
    close() {
      // Never `shutdown()`: it fails uploads in progress, and an abort after it ends the process.
      stopper.abort();
      return finished;
    },
  };
}

/** Listens through `Deno.serve`. */
export const denoEngine: Engine = {
  listen,
  adopt: (request, info, server) =>
    typeof info === "object" && info !== null && "remoteAddr" in info && "completed" in info
      ? new DenoConnection(request, info as ServeInfo, server, { requests: 0, sockets: 0 })
      : undefined,
};
