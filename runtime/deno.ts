import {
  cancelHeartbeat,
  hasBody,
  quietSignal,
  readHeader,
  takeArrivedBody,
  typedText,
  unrefUpgrade,
} from "./deno_internals.ts";
import type {
  Listener,
  ListenOptions,
  Runtime,
  SocketEvents,
  Transport,
  UpgradeOptions,
} from "./types.ts";

// Described here, so that the package type-checks in projects that lack Deno's types.
interface DenoApi {
  serve(options: object, handler: ListenOptions["handle"]): {
    addr: { hostname: string; port: number };
    finished: Promise<void>;
  };
  statSync(
    path: string,
  ): {
    isFile: boolean;
    isDirectory: boolean;
    size: number;
    mtime: Date | null;
    ctime: Date | null;
    ino: number | null;
  };
  upgradeWebSocket(request: Request, options: object): { socket: WebSocket; response: Response };
}

interface ServeInfo {
  remoteAddr: { hostname?: string };
  completed: Promise<void>;
}

function deno(): DenoApi {
  return (globalThis as unknown as { Deno: DenoApi }).Deno;
}

/** A reset takes up to four turns of the event loop to reach `request.signal`. */
const UPGRADE_TURNS = 6;

class DenoTransport implements Transport {
  held = 0;
  sockets = 0;
  readonly #release = (): void => void this.held--;

  host(request: Request, authority: string): string | null {
    // Deno pastes Host into the URL unchecked, so the URL can stand in only where there is no such
    // header, as in HTTP/2.
    return this.header(request, "host") ?? authority;
  }

  header(request: Request, name: string): string | null {
    return readHeader(request, name);
  }

  ip(_request: Request, info: unknown): string | undefined {
    try {
      return (info as ServeInfo).remoteAddr.hostname;
    } catch {
      return undefined; // The request is closed.
    }
  }

  hold(_request: Request, info: unknown): void {
    this.held++;
    (info as ServeInfo).completed.then(this.#release, this.#release);
  }

  // Asking for `completed` costs a twentieth of a small request, so these two only count.
  wait(): void {
    this.held++;
  }

  answered(): void {
    this.held--;
  }

  watch(request: Request, info: unknown, gone: () => void): void {
    // A request that succeeded is closed by the next microtask, and has no address. Asking for it
    // any sooner, in the middle of the closing, ends the process with a panic.
    const check = (): void => queueMicrotask(() => this.ip(request, info) !== undefined && gone());
    const signal = quietSignal(request);
    if (signal.aborted) check();
    else signal.addEventListener("abort", check);
  }

  async upgrade(
    request: Request,
    options: UpgradeOptions,
    events: SocketEvents,
  ): Promise<Response | undefined> {
    // If Deno cannot write the 101, it keeps the connection's descriptor for ever. So give it
    // time to notice a client that has already left.
    const signal = quietSignal(request);
    for (let turn = 0; turn < UPGRADE_TURNS && !signal.aborted; turn++) {
      await new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
    }
    if (signal.aborted) return undefined;
    unrefUpgrade(request);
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
      cancelHeartbeat(socket);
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

/** Up to here, building a string costs less than the call into a native decoder. */
const SHORT_BYTES = 256;

function quickAscii(bytes: Uint8Array): string | undefined {
  if (bytes.length > SHORT_BYTES) return undefined;
  for (let i = 0; i < bytes.length; i++) if (bytes[i]! > 0x7f) return undefined;
  return String.fromCharCode.apply(null, bytes as unknown as number[]);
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
  largeBody: (bytes) =>
    new ReadableStream({
      start(controller) {
        controller.enqueue(new Uint8Array(bytes));
        controller.close();
      },
    }),
  fetchDecodes: (coding, status) => (coding === "gzip" || coding === "br") && status !== 206,
  sharedHeaders: (headers) => headers,
  quickAscii,
  quickStat(path) {
    const { isFile, isDirectory, size, mtime, ctime, ino } = deno().statSync(path);
    const kind = isFile ? "file" : isDirectory ? "folder" : "other";
    return {
      kind,
      size,
      mtimeMs: mtime?.getTime() ?? 0,
      ctimeMs: Math.floor((ctime?.getTime() ?? 0) / 1000) * 1000,
      ino: ino ?? 0,
    };
  },
  hasBody,
  takeArrivedBody,
  typedText,
  quietReason: (error) => error,
};
