// A response that a handler makes whole stays in memory until its client has read it.
import { HttpError } from "../http/errors.ts";
import { checkLimit } from "../util/options.ts";

const DEFAULT_BYTES = 512 * 1024 * 1024;
/** One response counts for at most this share of the budget, so that several of any size fit. */
const LARGEST_SHARE = 1 / 16;
/** A response that has been under way for this long may be cut, if another needs its room. */
const GRACE_MS = 60_000;

/** What a budget needs of the connection that a response goes to. */
export interface Recipient {
  readonly method: string;
  onEnd(listener: () => void): void;
  /** Gives up on a response that is not being read. True if that frees its memory at once. */
  cutResponse?(): boolean;
}

/** The memory that one server's large, whole responses may take together. */
export class ResponseBudget {
  readonly #maxBytes: number;
  /** The oldest first. */
  readonly #sending = new Map<Recipient, { bytes: number; since: number }>();
  #usedBytes = 0;

  constructor(maxBytes = DEFAULT_BYTES) {
    this.#maxBytes = checkLimit("maxTotalResponseBytes", maxBytes, 1);
  }

  /**
   * Counts a response until it has ended. With no room, it throws a 503 for a GET. Any other method
   * may have changed something, so its answer is never withheld.
   */
  admit(recipient: Recipient, size: number): void {
    // Middleware has replaced the response, as `compress` does.
    if (this.#sending.has(recipient)) return;
    const bytes = Math.min(size, Math.ceil(this.#maxBytes * LARGEST_SHARE));
    if (!this.#makeRoom(bytes) && recipient.method === "GET") {
      const why = "other large responses take all of the memory that the server has for them";
      throw new HttpError(503, `Cannot send the response: ${why}. Try again later`, {
        headers: { "retry-after": "5" },
      });
    }
    this.#usedBytes += bytes;
    this.#sending.set(recipient, { bytes, since: performance.now() });
    recipient.onEnd(() => this.#release(recipient));
  }

  #makeRoom(bytes: number): boolean {
    const fits = (): boolean => this.#usedBytes + bytes <= this.#maxBytes;
    for (const [recipient, { since }] of this.#sending) {
      if (fits() || performance.now() - since < GRACE_MS) break;
      if (recipient.cutResponse?.()) this.#release(recipient);
    }
    return fits();
  }

  #release(recipient: Recipient): void {
    this.#usedBytes -= this.#sending.get(recipient)?.bytes ?? 0;
    this.#sending.delete(recipient);
  }
}
