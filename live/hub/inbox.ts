import type { Socket } from "../socket.ts";
import type { Scheduler } from "./scheduler.ts";

type Message = string | Uint8Array;

/** What a waiting message costs besides its data, so that empty ones count too. */
const TEXT_BYTES = 64;
const BINARY_BYTES = 256;
/** What a running handler costs: its promises, its stack, and whatever it waits for. */
const HANDLER_BYTES = 2048;
/** With this much waiting, reading from the socket stops until the handlers have caught up. */
const PAUSE_BYTES = 1024 * 1024;
/** What each client may still hold when the hub is full, so that the quiet ones go on. */
const SHARE_BYTES = 64 * 1024;
/** How many waiting messages one client handles before the next client does. */
const BATCH = 16;

function waitingCost(data: Message): number {
  return data.length + (typeof data === "string" ? TEXT_BYTES : BINARY_BYTES);
}

/** How an {@linkcode Inbox} runs its handlers. */
export interface InboxOptions {
  readonly ordered: boolean;
  /** The most that running handlers may hold, and also the most that may wait. */
  readonly maxBytes: number;
  /** Handles a message. A promise that it gives must not reject. */
  handle(data: Message): Promise<unknown> | undefined;
}

/**
 * One client's messages, from their arrival until their handlers end. A handler starts at once if
 * there is room for it. Otherwise its message waits, and the sender is slowed down.
 */
export class Inbox {
  readonly #socket: Socket;
  readonly #scheduler: Scheduler;
  readonly #options: InboxOptions;
  #arrived: Message[] = [];
  /** The messages before those, the oldest last. `shift` is slow on a long array. */
  #due: Message[] = [];
  #waitingBytes = 0;
  #runningBytes = 0;
  #isPaused = false;
  #isHeld = false;
  #onStarted: (() => void) | undefined;
  #onEnded: (() => void) | undefined;

  constructor(socket: Socket, scheduler: Scheduler, options: InboxOptions) {
    this.#socket = socket;
    this.#scheduler = scheduler;
    this.#options = options;
  }

  get #maxBytes(): number {
    const { maxBytes } = this.#options;
    return this.#scheduler.isFull ? Math.min(maxBytes, SHARE_BYTES) : maxBytes;
  }

  get #hasRoom(): boolean {
    if (this.#isHeld && this.#socket.isOpen()) return false;
    return this.#runningBytes === 0 ||
      (!this.#options.ordered && this.#runningBytes <= this.#maxBytes);
  }

  /** Takes a message. False, and it will not be handled, if too much is waiting already. */
  add(data: Message): boolean {
    const scheduler = this.#scheduler;
    if (this.#waitingBytes === 0 && this.#hasRoom && scheduler.hasTime) {
      this.#start(data);
      return true;
    }
    scheduler.count(0);
    const cost = waitingCost(data);
    const isFull = scheduler.isFull || this.#waitingBytes + cost > PAUSE_BYTES;
    if (!this.#isPaused && (isFull || !scheduler.hasTime)) {
      this.#isPaused = this.#socket.pause();
      scheduler.runLater(this);
    }
    // A paused socket still gives the rest of what it has read.
    const isExcused = this.#isPaused && isFull && !scheduler.isOverfull;
    // A sender must not be closed just to give the event loop a turn.
    while (!isExcused && this.#waitingBytes > this.#maxBytes / 2 && this.#hasRoom) {
      this.#startNext();
      if (!this.#socket.isOpen()) return false;
    }
    if (this.#waitingBytes > this.#maxBytes && !isExcused) return false;
    this.#arrived.push(data);
    this.#waitingBytes += cost;
    scheduler.heldBytes += cost;
    if (this.#hasRoom) scheduler.runLater(this);
    return true;
  }

  /** Counts a handler as running until it ends. It must not reject. */
  track(handler: Promise<unknown>, messageBytes = 0): void {
    const cost = messageBytes + HANDLER_BYTES;
    this.#runningBytes += cost;
    this.#scheduler.heldBytes += cost;
    handler.then(() => {
      this.#runningBytes -= cost;
      this.#scheduler.heldBytes -= cost;
      this.run();
    });
  }

  /** Starts some of the waiting messages, and leaves the rest to the scheduler. */
  run(): void {
    const scheduler = this.#scheduler;
    for (let count = 0; this.#waitingBytes > 0 && this.#hasRoom; count++) {
      if (count === BATCH || !scheduler.hasTime) return scheduler.runLater(this);
      this.#startNext();
    }
    if (this.#isPaused && this.#waitingBytes <= (scheduler.isFull ? 0 : PAUSE_BYTES / 2)) {
      this.#isPaused = false;
      this.#socket.resume();
    }
    if (this.#waitingBytes === 0 && this.#onEnded) this.#finish();
  }

  /** While it is held, no handler starts unless the socket has closed. */
  setHeld(isHeld: boolean): void {
    if (this.#isHeld && !isHeld) this.#scheduler.runLater(this);
    this.#isHeld = isHeld;
  }

  /**
   * The client has gone. `started` is called when the handler of its last message has begun, or
   * has ended if they are ordered. `ended` is called when all have ended.
   */
  close(started: () => void, ended: () => void): void {
    this.#onStarted = started;
    this.#onEnded = ended;
    this.run();
  }

  /** The messages that still wait will not be handled. */
  discardMessages(): void {
    this.#scheduler.heldBytes -= this.#waitingBytes;
    this.#waitingBytes = 0;
    this.#arrived = [];
    this.#due = [];
    if (this.#onEnded) this.#scheduler.runLater(this);
  }

  #startNext(): void {
    if (this.#due.length === 0) [this.#due, this.#arrived] = [this.#arrived.reverse(), []];
    const data = this.#due.pop()!;
    const cost = waitingCost(data);
    this.#waitingBytes -= cost;
    this.#scheduler.heldBytes -= cost;
    this.#start(data);
  }

  #start(data: Message): void {
    const { length } = data;
    this.#scheduler.count(length);
    const handler = this.#options.handle(data);
    if (handler) this.track(handler, length);
  }

  #finish(): void {
    const isIdle = this.#runningBytes === 0;
    if (!isIdle && this.#options.ordered) return;
    const started = this.#onStarted;
    const ended = isIdle ? this.#onEnded : undefined;
    this.#onStarted = undefined;
    if (isIdle) this.#onEnded = undefined;
    ended?.();
    started?.();
  }
}
