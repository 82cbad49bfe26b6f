import type { CallName } from "./types.ts";

/** A call may block the host's thread for this long. A local disk takes a hundredth of it. */
export const QUICK_MS = 2;
/** A call that takes this long has waited for a network or a motor. */
export const SLOW_MS = 10;
/** How many quick calls of one kind in a row allow the next to be synchronous. */
const STREAK_CALLS = 4;
/** A measurement is valid for this long. After that the disk may have gone to sleep. */
const RECENT_MS = 1000;
/** A busy processor delays a call now and then. A slow disk delays this many of the latest eight. */
const SLOW_CALLS = 3;
/** Cached reads are fast even on a slow disk, so wait this long before treating it as fast again. */
const RECOVERY_MS = 10_000;

/** The measured speed of one disk. Times are those of `performance.now()`. */
export class DiskSpeed {
  /** Quick calls in a row, by kind, because a cached `stat` says nothing about a `read`. */
  readonly #streaks = new Map<CallName, { count: number; at: number }>();
  /** A bit for each of the latest eight calls, set if it was slow. */
  #history = 0;
  #slowAt = 0;
  /** Whether the disk has been slow repeatedly, and has not recovered. */
  isSlow = false;

  /** Whether a call may be synchronous. */
  isQuick(name: CallName, now: number): boolean {
    const streak = this.#streaks.get(name);
    return streak !== undefined && streak.count >= STREAK_CALLS && now - streak.at < RECENT_MS;
  }

  /** Records a call that took `ms`. One that is late for an unknown reason only ends synchronous calls. */
  record(name: CallName, ms: number | undefined, now: number): void {
    if (ms === undefined) return this.#streaks.clear();
    this.#history = (this.#history << 1 | Number(ms >= SLOW_MS)) & 0xff;
    if (ms >= SLOW_MS) {
      this.#slowAt = now;
      this.isSlow ||= this.#history.toString(2).replaceAll("0", "").length >= SLOW_CALLS;
    } else if (this.isSlow) this.isSlow = this.#history !== 0 || now - this.#slowAt < RECOVERY_MS;
    if (ms >= QUICK_MS || this.isSlow) return this.#streaks.clear();

    const streak = this.#streaks.get(name);
    if (streak === undefined || now - streak.at >= RECENT_MS) {
      this.#streaks.set(name, { count: 1, at: now });
    } else {
      if (streak.count < STREAK_CALLS) streak.count++;
      streak.at = now;
    }
  }
}
