import type { Context } from "../../context/types.ts";
import { HttpError } from "../../http/errors.ts";
import { isToken, splitList } from "../../http/fields.ts";
import { checkHandshake, closeReason, isCloseCode } from "../../http/websocket.ts";
import { atLimit, type SocketLimits } from "../../live/limits.ts";
import { acceptSocket, type Socket, type SocketHandlers } from "../../live/socket.ts";
import type { Connection } from "../../engines/connection.ts";
import { badGateway, type Forward, gatewayTimeout } from "./forward.ts";

/** What a waiting message costs besides its data, so that empty ones count too. */
const MESSAGE_OVERHEAD_BYTES = 16;

/** Joins a client's socket to the target's. */
class Tunnel implements SocketHandlers {
  readonly #target: WebSocket;
  readonly #maxBufferedBytes: number;
  readonly #release: () => void;
  #client: Socket | undefined;
  /** What the target sent before the client's socket opened. */
  #early: (string | Uint8Array)[] = [];
  #earlyBytes = 0;
  #ending: [code: number, reason: string] | undefined;

  constructor(target: WebSocket, maxBufferedBytes: number, release: () => void) {
    this.#target = target;
    this.#maxBufferedBytes = maxBufferedBytes;
    this.#release = release;
    target.binaryType = "arraybuffer";
    target.addEventListener("message", ({ data }) => {
      this.#fromTarget(typeof data === "string" ? data : new Uint8Array(data));
    });
    target.addEventListener("close", ({ code, reason }) => {
      if (isCloseCode(code) || code === 1005) this.#end(code === 1005 ? 1000 : code, reason);
      else this.#end(1011, "The server behind this one broke off");
    });
  }

  open(client: Socket): void {
    this.#client = client;
    for (const data of this.#early.splice(0)) client.send(data);
    if (this.#ending) client.close(...this.#ending);
  }

  message(data: string | Uint8Array): void {
    if (this.#target.bufferedAmount > this.#maxBufferedBytes) {
      this.#end(1013, "The server behind this one is too far behind");
    } else if (this.#target.readyState === WebSocket.OPEN) this.#target.send(data as string);
  }

  close(code: number, reason: string): void {
    this.#end(isCloseCode(code) ? code : code === 1005 ? 1000 : 1001, reason);
  }

  abandon(): void {
    this.#end(1001, "");
  }

  #fromTarget(data: string | Uint8Array): void {
    if (this.#ending) return;
    if (this.#client) return void this.#client.send(data);
    if (this.#earlyBytes > this.#maxBufferedBytes) {
      return this.#end(1013, "The client is too far behind");
    }
    this.#early.push(data);
    this.#earlyBytes += data.length + MESSAGE_OVERHEAD_BYTES;
  }

  #end(code: number, reason: string): void {
    if (this.#ending) return;
    this.#ending = [code, reason = closeReason(reason)];
    this.#release();
    this.#client?.close(code, reason);
    try {
      this.#target.close(code, reason);
    } catch {
      // The clients of Deno and Node send only the codes that a page may: 1000, and 3000 to 4999.
      this.#target.close(code === 1001 ? 1000 : code + 3000, reason);
    }
  }
}

/** Settles when the target has accepted, or cannot. */
function opened(target: WebSocket, signal: AbortSignal, timeoutMs: number): Promise<void> {
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  const refused = (cause: unknown): void =>
    reject(badGateway("is down, or refused the WebSocket", cause));
  const aborted = (): void => reject(signal.reason);
  const timer = timeoutMs > 0
    ? setTimeout(() => reject(gatewayTimeout(timeoutMs)), timeoutMs)
    : undefined;
  target.onopen = () => resolve();
  target.onerror = target.onclose = refused;
  signal.addEventListener("abort", aborted);
  return promise.finally(() => {
    clearTimeout(timer);
    signal.removeEventListener("abort", aborted);
    target.onopen = target.onerror = target.onclose = null;
  });
}

/** The WebSockets of one proxy. */
export class Tunnels {
  readonly #maxConnections: number;
  readonly #limits: SocketLimits;
  readonly #release = (): void => void this.#count--;
  #count = 0;

  constructor(maxConnections: number, limits: SocketLimits) {
    this.#maxConnections = maxConnections;
    this.#limits = limits;
  }

  /** Connects to the target first, because it chooses the subprotocol, and may refuse. */
  async open(
    ctx: Context,
    connection: Connection,
    { url, headers, timeoutMs }: Forward,
  ): Promise<Response> {
    checkHandshake(ctx.method, ctx.request.headers);
    const protocols = [...new Set(splitList(ctx.header("sec-websocket-protocol")))];
    if (
      !protocols.every(isToken) ||
      new Set(protocols.map((name) => name.toLowerCase())).size < protocols.length
    ) {
      throw new HttpError(400, "Cannot open a WebSocket: Sec-WebSocket-Protocol is malformed");
    }
    if (this.#count >= this.#maxConnections) {
      throw atLimit(
        `Cannot open a WebSocket: the proxy is at its limit of ${this.#maxConnections} connections`,
      );
    }
    const { signal } = ctx;
    signal.throwIfAborted();
    // Every runtime takes options where the standard has a list of subprotocols.
    const options = { protocols, headers: Object.fromEntries(headers) } as unknown as string[];
    const target = new WebSocket(url.replace(/^http/, "ws"), options);
    this.#count++;
    const tunnel = new Tunnel(target, this.#limits.maxBufferedBytes, this.#release);
    try {
      await opened(target, signal, timeoutMs);
      // Browsers fail such a socket, and Bun would tell the client that its first offer was taken.
      if (protocols.length > 0 && !protocols.includes(target.protocol)) {
        throw badGateway("knows none of the offered subprotocols");
      }
    } catch (error) {
      tunnel.abandon();
      throw error;
    }
    connection.server?.forget(connection);
    return acceptSocket(ctx, this.#limits, tunnel, target.protocol || undefined);
  }
}
