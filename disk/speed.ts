import type { CallName } from "../runtime/types.ts";

/** A call may block the host's thread for this long. A local disk takes a hundredth of it. */
export const QUICK_MS = 2;
/** A call that takes this long has waited for a network or a motor. */
export const SLOW_MS = 10;
/** How many quick calls of one kind in a row allow the next to be synchronous. */
const PROOF_CALLS = 4;
/** What a call shows holds for this long. After that the disk may have gone to sleep. */
const RECENT_MS = 1000;
/** A busy processor delays a call now and then. A slow disk delays this many of the latest eight. */
const SLOW_CALLS = 3;
/** A slow disk answers from the system's cache for a while, which must not clear its name. */
const RECOVERY_MS = 10_000;

/** What the calls to one disk have shown of its speed. Times are those of `performance.now()`. */
export class Pace {
  /** By kind of call, because a cached `stat` says nothing about a `read`. */
  readonly #proofs = new Map<CallName, { count: number; at: number }>();
  /** A bit for each of the latest eight calls, set if it was slow. */
  #history = 0;
  #slowAt = 0;
  /** Whether the disk has been slow repeatedly, and has not recovered. */
  isSlow = false;

  /** Whether a call may be synchronous. */
  isQuick(name: CallName, now: number): boolean {
    const proof = this.#proofs.get(name);
    return proof !== undefined && proof.count >= PROOF_CALLS && now - proof.at < RECENT_MS;
  }

  /** Takes note of a call that took `ms`. */
  record(name: CallName, ms: number, now: number): void {
    this.#history = (this.#history << 1 | Number(ms >= SLOW_MS)) & 0xff;
    if (ms >= SLOW_MS) {
      this.#slowAt = now;
      this.isSlow ||= this.#history.toString(2).replaceAll("0", "").length >= SLOW_CALLS;
    } else if (this.isSlow) this.isSlow = this.#history !== 0 || now - this.#slowAt < RECOVERY_MS;
    if (ms >= QUICK_MS || this.isSlow) return this.#proofs.clear();

    const proof = this.#proofs.get(name);
    if (proof === undefined || now - proof.at >= RECENT_MS) {
      this.#proofs.set(name, { count: 1, at: now });
    } else {
      if (proof.count < PROOF_CALLS) proof.count++;
      proof.at = now;
    }
  }
}
