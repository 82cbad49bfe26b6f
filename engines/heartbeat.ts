/** What a heartbeat needs of a socket. */
export interface Pingable {
  ping(): void;
  /** How much has been sent that the network has not taken yet. */
  bufferedBytes(): number;
  /** Drops the connection with no closing handshake. */
  terminate(): void;
}

/** The most that the systems at both ends are expected to hold between them. */
const MAX_UNSEEN_BYTES = 8 * 1024 * 1024;
/** A peer gets one more beat for each this many bytes that it may still be reading. */
const BYTES_PER_BEAT = 256 * 1024;
const MAX_EXTRA_MS = 30_000;

/**
 * Pings a peer, and drops it when it shows no sign of life.
 *
 * A ping waits behind everything that was sent before it. So a backlog that moves is a sign of
 * life, and a peer gets extra time for what has left the backlog: the system holds megabytes, and
 * does not say how far the peer has read.
 */
export class Heartbeat {
  /** Set it while the socket is not being read. Its pongs cannot arrive then. */
  isPaused = false;
  readonly #socket: Pingable;
  readonly #intervalMs: number;
  readonly #timer: ReturnType<typeof setInterval> | undefined;
  #heard = true;
  #silentBeats = 0;
  #sentBytes = 0;
  /** How much had been sent before the ping that is not answered yet. */
  #pingedAt: number | undefined;
  /** How much the peer has read for certain. */
  #confirmedBytes = 0;
  /** How much the network had taken at the last beat, if there was a backlog then. */
  #takenBefore = Infinity;

  /** Starts at once. An interval of 0 is off. */
  constructor(socket: Pingable, intervalMs: number) {
    this.#socket = socket;
    this.#intervalMs = intervalMs;
    if (intervalMs > 0) this.#timer = setInterval(() => this.#beat(), intervalMs);
  }

  /** Call it with the size of everything that is sent. The length of a text is near enough. */
  sent(bytes: number): void {
    this.#sentBytes += bytes;
  }

  /** Call it when anything arrives from the peer. */
  heard(): void {
    this.#heard = true;
  }

  /** Call it when a pong arrives. */
  ponged(): void {
    this.#heard = true;
    this.#confirmedBytes = this.#pingedAt ?? this.#confirmedBytes;
    this.#pingedAt = undefined;
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  #beat(): void {
    const backlog = this.#socket.bufferedBytes();
    const taken = this.#sentBytes - backlog;
    if (this.#heard || this.isPaused || taken > this.#takenBefore) this.#silentBeats = 0;
    else if (++this.#silentBeats > this.#extraBeats(taken)) {
      this.stop();
      return this.#socket.terminate();
    }
    this.#heard = false;
    this.#takenBefore = backlog > 0 ? taken : Infinity;
    if (this.#pingedAt !== undefined && this.#silentBeats > 0) return;
    this.#pingedAt ??= this.#sentBytes;
    this.#socket.ping();
  }

  #extraBeats(taken: number): number {
    const unseen = Math.min(taken - this.#confirmedBytes, MAX_UNSEEN_BYTES);
    return Math.min(unseen / BYTES_PER_BEAT, MAX_EXTRA_MS / this.#intervalMs);
  }
}
