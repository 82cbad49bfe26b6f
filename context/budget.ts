// The memory that all request bodies may take together.
import { HttpError } from "../http/errors.ts";

/** Up to this size a body takes nothing from a budget, and so never waits. */
export const FREE_BYTES = 256 * 1024;

// These shares of a pool add up to less than all of it. So the largest body always fits beside the
// bodies that wait and the slow ones, once the others have ended.
/** Below this, a body takes only what has arrived. Above, it takes all that it may yet need. */
const OPEN_SHARE = 3 / 8;
/** The most that one body counts for. */
const LARGEST_SHARE = 3 / 8;
/** The same for parsed JSON, which is taken in one step and has no sender to wait for. */
const LARGEST_PARSED_SHARE = 7 / 8;
/** What slow senders may keep once the line of waiting bodies has stopped moving. */
const SLOW_SHARE = 1 / 8;
/** What a large body must leave free, so that smaller ones get past it. */
const SPARE_SHARE = 1 / 16;

const TICK_MS = 100;
/** A sender is slow if it stays under this rate for so many ticks. */
const SLOW_BYTES_PER_TICK = 256 * 1024 * TICK_MS / 1000;
const SLOW_TICKS = 50;

/** The bounds of a {@linkcode BodyBudget}. */
export interface BudgetLimits {
  readonly maxTotalBytes: number;
  /** 0 is no waiting. */
  readonly maxWaitMs: number;
  readonly maxWaiting: number;
}

export const DEFAULT_BUDGET: BudgetLimits = {
  maxTotalBytes: 768 * 1024 * 1024,
  maxWaitMs: 60_000,
  maxWaiting: 500,
};

/**
 * One pool for each form that a body takes. A request goes through them in this order, and so never
 * waits for memory that is held by a request which waits for it.
 */
export class BodyBudget {
  readonly sent: Pool;
  readonly decoded: Pool;
  readonly parsed: Pool;

  constructor(limits: BudgetLimits) {
    const bytes = limits.maxTotalBytes / 3;
    this.sent = new Pool(bytes, LARGEST_SHARE, limits);
    this.decoded = new Pool(bytes, LARGEST_SHARE, limits);
    this.parsed = new Pool(bytes, LARGEST_PARSED_SHARE, limits);
  }
}

/** What one body holds of a pool. Only its pool changes it. */
export interface Claim {
  /** The most that it may come to hold. */
  readonly ceiling: number;
  /** Stops the body's reader. */
  readonly evict: ((error: HttpError) => void) | undefined;
  bytes: number;
  /** For how many ticks its sender has been watched, and what came in that time. */
  ticks: number;
  arrived: number;
}

interface Waiter {
  readonly deadline: number;
  admit(): void;
  refuse(error: HttpError): void;
}

/** Memory that bodies take as they grow, and wait for when it has run out. */
export class Pool {
  readonly #bytes: number;
  readonly #largest: number;
  readonly #limits: BudgetLimits;
  #used = 0;
  /** The claims that hold memory and still depend on their sender. */
  readonly #arriving = new Set<Claim>();
  readonly #waiting = new Map<Claim, Waiter>();
  #timer: ReturnType<typeof setInterval> | undefined;
  #lastTick = 0;
  /** For how many ticks the first in line has not moved. */
  #stuckTicks = 0;

  constructor(bytes: number, largestShare: number, limits: BudgetLimits) {
    this.#largest = Math.floor(bytes * largestShare);
    this.#bytes = bytes;
    this.#limits = limits;
  }

  /** A claim that holds nothing yet. Pass `evict` if a slow sender can keep it from ending. */
  claim(ceiling: number, evict?: Claim["evict"]): Claim {
    ceiling = Math.min(ceiling, this.#largest);
    return { ceiling, evict, bytes: 0, ticks: 0, arrived: 0 };
  }

  /**
   * Has a claim hold `bytes`, after `arrived` more came from its sender. Gives a promise if it has
   * to wait, which happens at most once. A refusal is a 503.
   */
  grow(claim: Claim, bytes: number, arrived = 0): Promise<void> | undefined {
    claim.arrived += arrived;
    const more = Math.min(bytes, claim.ceiling) - claim.bytes;
    if (bytes <= FREE_BYTES || more <= 0) return undefined;
    if (claim.evict) this.#arriving.add(claim);
    if (this.#used + more <= this.#bytes * OPEN_SHARE) this.#set(claim, claim.bytes + more);
    else if (!this.#reserve(claim)) return this.#wait(claim);
    return undefined;
  }

  /** Ends a claim's growth, and gives back all that it holds over `bytes`. */
  shrink(claim: Claim, bytes: number): void {
    this.#arriving.delete(claim);
    this.#waiting.get(claim)?.refuse(this.#busy());
    this.#waiting.delete(claim);
    if (bytes >= claim.bytes) return;
    this.#set(claim, bytes > FREE_BYTES ? bytes : 0);
    const [first] = this.#waiting.keys();
    for (const [next, { admit }] of this.#waiting) {
      if (!this.#reserve(next)) continue;
      if (next === first) this.#stuckTicks = 0;
      this.#waiting.delete(next);
      admit();
    }
  }

  #set(claim: Claim, bytes: number): void {
    this.#used += bytes - claim.bytes;
    claim.bytes = bytes;
  }

  #reserve(claim: Claim): boolean {
    const more = claim.ceiling - claim.bytes;
    if (this.#used + more + Math.min(more, this.#bytes * SPARE_SHARE) > this.#bytes) return false;
    this.#set(claim, claim.ceiling);
    return true;
  }

  #wait(claim: Claim): Promise<void> {
    const { maxWaitMs, maxWaiting } = this.#limits;
    if (maxWaitMs === 0 || this.#waiting.size >= maxWaiting) return Promise.reject(this.#busy());
    if (this.#timer === undefined) {
      for (const other of this.#arriving) other.ticks = other.arrived = 0;
      this.#stuckTicks = 0;
      this.#lastTick = performance.now();
      this.#timer = setInterval(() => this.#tick(), TICK_MS);
    }
    claim.ticks = claim.arrived = 0;
    const deadline = performance.now() + maxWaitMs;
    return new Promise((admit, refuse) => this.#waiting.set(claim, { deadline, admit, refuse }));
  }

  #busy(): HttpError {
    const why = "other bodies take all of the memory that the server has for them. Try again later";
    return new HttpError(503, `Cannot read the body: ${why}`, { headers: { "retry-after": "5" } });
  }

  #tick(): void {
    const now = performance.now();
    // While this thread was busy, no sender could have been read.
    if (now - this.#lastTick < 2 * TICK_MS) this.#evictSlow();
    this.#lastTick = now;
    for (const [claim, { deadline }] of this.#waiting) if (now >= deadline) this.shrink(claim, 0);
    if (this.#waiting.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #evictSlow(): void {
    const slow: Claim[] = [];
    for (const claim of this.#arriving) {
      if (this.#waiting.has(claim)) continue;
      if (claim.arrived >= SLOW_TICKS * SLOW_BYTES_PER_TICK) claim.ticks = claim.arrived = 0;
      else if (++claim.ticks >= SLOW_TICKS) slow.push(claim);
    }
    if (++this.#stuckTicks < SLOW_TICKS) return;
    let held = slow.reduce((sum, { bytes }) => sum + bytes, 0);
    for (const claim of slow.sort((a, b) => b.bytes - a.bytes)) {
      if (held <= this.#bytes * SLOW_SHARE || this.#waiting.size === 0) return;
      held -= claim.bytes;
      const why = "it arrives too slowly, while other bodies wait for its memory";
      const headers = { connection: "close" };
      claim.evict!(new HttpError(408, `Cannot read the body: ${why}`, { headers }));
      this.shrink(claim, 0);
    }
  }
}
