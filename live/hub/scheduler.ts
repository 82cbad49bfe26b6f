import { letOthersRun } from "../../runtime/mod.ts";

/** A hub's handlers may keep the event loop for this long untimed, and as long again timed. */
const TURN_MS = 5;
/** The clock is read once for this much work, where a message counts as 1 KiB and its size. */
const CHECK_BYTES = 16 * 1024;
const MESSAGE_BYTES = 1024;

/** A client with messages that wait. */
export interface Runnable {
  run(): void;
}

/** Shares memory and the event loop between the message handlers of one hub's clients. */
export class Scheduler {
  /** What the messages of all clients cost, also of those that have gone. The inboxes keep it. */
  heldBytes = 0;
  readonly #maxBytes: number;
  readonly #ready = new Set<Runnable>();
  #hasTime = true;
  #work = 0;
  /** Undefined until a turn has had enough work to be worth timing. */
  #turnEndsAt: number | undefined;
  /** Timing a turn takes a timer, which costs more than a small message. So it is done only now and then. */
  #untimedUntil = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  get isFull(): boolean {
    return this.heldBytes > this.#maxBytes;
  }

  /** Whether pausing the senders has not been enough. */
  get isOverfull(): boolean {
    return this.heldBytes > 2 * this.#maxBytes;
  }

  /** Whether a handler may start in this turn of the event loop. */
  get hasTime(): boolean {
    if (this.#work < CHECK_BYTES) return this.#hasTime;
    this.#work = 0;
    const now = performance.now();
    if (this.#turnEndsAt === undefined && now < this.#untimedUntil) return true;
    return this.#hasTime = now < this.#timeTurn();
  }

  /** Call it before the handler of a message of this size starts, and with 0 for one that has to wait. */
  count(bytes: number): void {
    this.#work += bytes + MESSAGE_BYTES;
    if (bytes >= CHECK_BYTES) this.#timeTurn();
  }

  /** Runs a client in a later turn, after the others that wait. */
  runLater(client: Runnable): void {
    this.#ready.add(client);
    this.#timeTurn();
  }

  /** Gives the time at which this turn's share is used up. */
  #timeTurn(): number {
    if (this.#turnEndsAt !== undefined) return this.#turnEndsAt;
    letOthersRun().then(() => this.#beginTurn());
    return this.#turnEndsAt = performance.now() + TURN_MS;
  }

  #beginTurn(): void {
    this.#turnEndsAt = undefined;
    this.#untimedUntil = performance.now() + TURN_MS;
    this.#hasTime = true;
    this.#work = 0;
    if (this.#ready.size > 0) this.#timeTurn();
    // A client that has more to do joins the end of the set again, so they take turns.
    for (const client of this.#ready) {
      if (!this.hasTime) return;
      this.#ready.delete(client);
      client.run();
    }
  }
}
