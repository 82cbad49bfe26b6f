import type { SocketEvents, UpgradeOptions } from "./socket.ts";

interface BunSocket {
  data: SocketData;
  send(data: string | Uint8Array): number;
  getBufferedAmount(): number;
  ping(): void;
  close(code: number, reason: string): void;
  terminate(): void;
}

export interface SocketData {
  events: SocketEvents;
  heartbeatMs: number;
  heard: boolean;
  timer?: ReturnType<typeof setInterval>;
}

/** What Bun keeps with a socket, and hands to its handlers. */
export function socketData({ heartbeatMs }: UpgradeOptions, events: SocketEvents): SocketData {
  return { events, heartbeatMs, heard: true };
}

/** The `websocket` option of `Bun.serve`. */
export function socketHandlers(maxPayloadLength: number): object {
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
