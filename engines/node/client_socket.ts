import type { Socket } from "node:net";

/** How long a connection may stay without a complete request head, by default. */
const IDLE_MS = 20_000;
/** How long a client that has stopped sending may go without being sent anything. */
const HALF_CLOSED_MS = 120_000;
/** How many requests a client may send ahead of the one that is being answered. */
const MAX_WAITING = 1024;

/** A request on a connection. */
export interface QueuedRequest {
  /** Its turn has come. */
  begin(): void;
  /** The client has shut its sending side. It may still be reading. */
  halfClosed(): void;
  /** The connection has closed under it. */
  closed(): void;
}

/** One client's connection. It answers requests one at a time, and knows when it is idle. */
export class ClientSocket {
  readonly socket: Socket;
  /** Read at once, because a socket that has been reset no longer knows it. */
  readonly address: string | undefined;
  readonly #idleMs: number;
  #current: QueuedRequest | undefined;
  readonly #waiting: QueuedRequest[] = [];
  #upgraded = false;
  #halfClosed = false;
  /** Set by the first sweep that finds it idle, so that a request never looks at the clock. */
  #idleSince: number | undefined;
  #bytesWritten = 0;

  /** An `idleMs` of 0 is for ever. */
  constructor(socket: Socket, idleMs = IDLE_MS) {
    this.#idleMs = idleMs || Infinity;
    this.socket = socket;
    this.address = socket.remoteAddress;
    // An error is followed by "close". Without a listener it would end the process.
    socket.on("error", () => {}).on("end", () => {
      this.#halfClosed = true;
      this.#current?.halfClosed();
    }).on("close", () => {
      const current = this.#current;
      this.#current = undefined;
      this.#waiting.length = 0;
      current?.closed();
    });
  }

  get isBusy(): boolean {
    return this.#current !== undefined;
  }

  get isUpgraded(): boolean {
    return this.#upgraded;
  }

  get isHalfClosed(): boolean {
    return this.#halfClosed;
  }

  add(request: QueuedRequest): void {
    if (this.#current === undefined) this.#begin(request);
    else if (this.#waiting.push(request) > MAX_WAITING) this.socket.destroy();
  }

  /** The current request's response has been sent. */
  next(): void {
    this.#begin(this.#waiting.shift());
  }

  /** The connection now carries a WebSocket, which has a heartbeat of its own. */
  upgraded(): void {
    this.#upgraded = true;
    this.#current = undefined;
  }

  #begin(request: QueuedRequest | undefined): void {
    this.#idleSince = undefined;
    this.#current = request;
    request?.begin();
  }

  /** Closes the connection if it has been idle for too long. Call it every few seconds. */
  sweep(now: number): void {
    if (this.#upgraded || (this.isBusy && !this.#halfClosed)) return;
    if (this.isBusy && this.#bytesWritten !== this.socket.bytesWritten) {
      this.#bytesWritten = this.socket.bytesWritten;
      this.#idleSince = now;
    }
    const limit = this.isBusy ? HALF_CLOSED_MS : this.#idleMs;
    if (now - (this.#idleSince ??= now) >= limit) this.socket.destroy();
  }
}
