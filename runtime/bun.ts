import type {
  BodyInit,
  Listener,
  ListenOptions,
  Runtime,
  SocketEvents,
  Transport,
  UpgradeOptions,
} from "./types.ts";

interface BunApi {
  serve(options: object): BunServer;
  file(path: string): Blob;
}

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

interface BunSocket {
  data: SocketData;
  send(data: string | Uint8Array): number;
  getBufferedAmount(): number;
  ping(): void;
  close(code: number, reason: string): void;
  terminate(): void;
}

interface SocketData {
  events: SocketEvents;
  heartbeatMs: number;
  heard: boolean;
  timer?: ReturnType<typeof setInterval>;
}

function bun(): BunApi {
  return (globalThis as unknown as { Bun: BunApi }).Bun;
}

function hold(request: Request, server: unknown): void {
  (server as BunServer).timeout(request, 0);
}

/** Serves `export default app` too, where Bun has no socket handlers and so cannot upgrade. */
const transport: Transport = {
  // Bun leaves a Host that it dislikes out of the URL. Reading the URL spares it making Headers.
  host: (request, authority) => authority || request.headers.get("host"),
  header: (request, name) => request.headers.get(name),
  ip: (request, server) => (server as BunServer).requestIP(request)?.address,
  hold,
  wait: hold,
  watch({ signal }, _server, gone) {
    if (signal.aborted) gone();
    else signal.addEventListener("abort", gone);
  },
};

function socketHandlers(maxPayloadLength: number): object {
  const heard = (socket: BunSocket): void => void (socket.data.heard = true);
  return {
    maxPayloadLength,
    // Bun's own heartbeat moves in steps of 4 s, and past its backlog limit it drops messages.
    idleTimeout: 0,
    sendPings: false,
    backpressureLimit: 0,
    open(socket: BunSocket) {
      const { data } = socket;
      if (data.heartbeatMs > 0) {
        data.timer = setInterval(() => {
          if (!data.heard) return socket.terminate();
          data.heard = false;
          socket.ping();
        }, data.heartbeatMs);
      }
      data.events.open({
        send: (message) => void socket.send(message),
        bufferedBytes: () => socket.getBufferedAmount(),
        close: (code, reason) => socket.close(code, reason),
      });
    },
    message({ data }: BunSocket, message: string | Uint8Array) {
      data.heard = true;
      data.events.message(
        typeof message === "string"
          ? message
          : new Uint8Array(message.buffer, message.byteOffset, message.length),
      );
    },
    // A ping waits behind the backlog, so a peer that is taking that backlog counts as alive.
    drain: heard,
    ping: heard,
    pong: heard,
    close({ data }: BunSocket, code: number, reason: string) {
      clearInterval(data.timer);
      data.events.close(
        /too big/i.test(reason) && code === 1006 ? 1009 : code,
        code === 1006 ? "" : reason,
      );
    },
  };
}

function listen({ hostname, port, tls, handle, fail }: ListenOptions): Listener {
  let maxPayloadLength = 16 * 1024 * 1024;
  const server = bun().serve({
    hostname,
    port,
    tls,
    development: false,
    reusePort: false,
    maxRequestBodySize: Infinity,
    fetch: handle,
    error: fail,
    websocket: socketHandlers(maxPayloadLength),
  });

  function upgrade(
    request: Request,
    options: UpgradeOptions,
    events: SocketEvents,
  ): Promise<Response | undefined> {
    // The limit belongs to the server, so it follows the most generous hub.
    const wanted = Math.min(options.maxMessageBytes, 2 ** 31 - 1);
    if (wanted > maxPayloadLength) {
      maxPayloadLength = wanted;
      server.reload({ fetch: handle, error: fail, websocket: socketHandlers(maxPayloadLength) });
    }
    const data = { events, heartbeatMs: options.heartbeatMs, heard: true };
    const upgraded = server.upgrade(request, { data, headers: options.headers });
    return Promise.resolve(upgraded ? new Response(null, { status: 101 }) : undefined);
  }

  return {
    hostname,
    port: server.port,
    transport: { ...transport, upgrade },
    isBusy: () => server.pendingRequests > 0,
    hasSockets: () => server.pendingWebSockets > 0,
    close: () => server.stop(true),
  };
}

export const bunRuntime: Runtime = {
  listen,
  adopt: (info) =>
    typeof (info as BunServer | null)?.requestIP === "function" ? transport : undefined,
  // Only a `Bun.file` keeps its Content-Length. Bun applies Range to a whole one by itself, even
  // after we chose to ignore that header; a slice that ends past the end is left alone. Far past
  // it, because Bun opens the file only later, and a longer one put in its place must go out whole.
  fileBody: ({ path, start, length, whole }) =>
    bun().file(path).slice(start, whole ? 2 ** 50 : start + length),
  largeBody: (bytes) => bytes as BodyInit,
  fetchDecodes: (coding) => /^(gzip|x-gzip|deflate|br|zstd)$/.test(coding),
  sharedHeaders: (headers) => new Headers(headers),
  quickText: (text) => new Response(text),
  hasBody: (response) => response.body !== null,
  quietReason: () => undefined,
};
