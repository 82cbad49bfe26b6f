import { Heartbeat } from "../heartbeat.ts";
import type { Batch, RawSocket, SocketEvents } from "../socket.ts";

interface BunSocket {
  data: SocketData;
  send(data: string | Uint8Array): number;
  cork(sends: () => void): void;
  getBufferedAmount(): number;
  ping(): void;
  /** Older versions of Bun lack these two. */
  pause?(): void;
  resume?(): void;
  close(code: number, reason: string): void;
  terminate(): void;
}

/** What Bun keeps with a socket, and hands to its handlers. */
export interface SocketData {
  events: SocketEvents;
  heartbeatMs: number;
  heartbeat?: Heartbeat;
}

class BunRawSocket implements RawSocket {
  readonly heartbeat: Heartbeat;
  readonly #socket: BunSocket;

  constructor(socket: BunSocket) {
    this.#socket = socket;
    this.heartbeat = new Heartbeat(this, socket.data.heartbeatMs);
  }

  send(data: string | Uint8Array): void {
    this.heartbeat.sent(data.length);
    this.#socket.send(data);
  }

  // Not Bun's `publish`, which drops messages for a slow subscriber and does not say for whom.
  sendBatch({ messages }: Batch): void {
    if (messages.length === 1) return this.send(messages[0]!.data);
    this.#socket.cork(() => {
      for (const { data } of messages) this.send(data);
    });
  }

  bufferedBytes(): number {
    return this.#socket.getBufferedAmount();
  }

  setPaused(isPaused: boolean): boolean {
    if (!this.#socket.pause) return false;
    if (isPaused === this.heartbeat.isPaused) return true;
    this.heartbeat.isPaused = isPaused;
    if (isPaused) this.#socket.pause();
    else this.#socket.resume!();
    return true;
  }

  close(code: number, reason: string): void {
    this.#socket.close(code, reason);
  }

  ping(): void {
    this.#socket.ping();
  }

  terminate(): void {
    this.#socket.terminate();
  }
}

/** The `websocket` option of `Bun.serve`. */
export function socketHandlers(maxPayloadLength: number): object {
  return {
    maxPayloadLength,
    // Bun's own heartbeat moves in steps of 4 s, and past its backlog limit it drops messages.
    idleTimeout: 0,
    sendPings: false,
    backpressureLimit: 0,
    open(socket: BunSocket) {
      const raw = new BunRawSocket(socket);
      socket.data.heartbeat = raw.heartbeat;
      socket.data.events.open(raw);
    },
    message({ data }: BunSocket, message: string | Uint8Array) {
      data.heartbeat!.heard();
      data.events.message(
        typeof message === "string"
          ? message
          : new Uint8Array(message.buffer, message.byteOffset, message.length),
      );
    },
    ping: ({ data }: BunSocket) => data.heartbeat!.heard(),
    pong: ({ data }: BunSocket) => data.heartbeat!.ponged(),
    close({ data }: BunSocket, code: number, reason: string) {
      data.heartbeat?.stop();
      data.events.close(
        /too big/i.test(reason) && code === 1006 ? 1009 : code,
        code === 1006 ? "" : reason,
      );
    },
  };
}
