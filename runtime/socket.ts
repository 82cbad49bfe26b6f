// What passes between an engine and a WebSocket of ours.

export interface UpgradeOptions {
  /** For the 101 response, the chosen subprotocol included. */
  headers: Headers;
  heartbeatMs: number;
  maxMessageBytes: number;
}

export interface SocketEvents {
  open(socket: RawSocket): void;
  message(data: string | Uint8Array): void;
  /** May come more than once, without `open`, or never after our own `close`. */
  close(code: number, reason: string): void;
}

export interface RawSocket {
  send(data: string | Uint8Array): void;
  bufferedBytes(): number;
  close(code: number, reason: string): void;
}
