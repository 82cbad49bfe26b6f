// Some values cost far more to make than their few bytes suggest, so a frame may hold only so many.
// Both ends count alike, which lets the sender refuse what the receiver would.
// Within these limits, 16 MiB of tiny values, or fewer keys that collide, can still take seconds, so
// a frame is decoded in steps.
import type { Steps } from "./steps.ts";

const VALUES_PER_STEP = 256;

/** Each captures a stack. */
export const ERRORS = 0;
/** Each has a table or a buffer of its own. */
export const CONTAINERS = 1;
/** Each is kept, at both ends, until its call ends. */
export const LENT = 2;
const COLLIDING_KEYS = 3;
const FILLING_MS = 4;

const LIMITS: readonly (readonly [max: number, what: string])[] = [
  [10_000, "errors"],
  [100_000, "Maps, Sets, Blobs and byte arrays"],
  [1000, "functions and signals"],
  [1000, "BigInt keys that repeat another's low 64 bits"],
  [2000, "ms of work on Map and Set keys"],
];

/** A RangeError whose message is fit to be a close reason. */
export class OverBudget extends RangeError {}

/** Gives milliseconds. */
export type Clock = () => number;

/** What one frame has cost so far. */
export class Budget {
  readonly #spent = [0, 0, 0, 0, 0];
  readonly #now: Clock;
  #values = 0;

  constructor(now: Clock = () => performance.now()) {
    this.#now = now;
  }

  /** Counts one value, and says whether a step is over. */
  endsStep(): boolean {
    return ++this.#values % VALUES_PER_STEP === 0;
  }

  spend(kind: number, amount = 1): void {
    const [max, what] = LIMITS[kind]!;
    if ((this.#spent[kind]! += amount) > max) {
      throw new OverBudget(`Cannot send over ${max} ${what} in one message`);
    }
  }

  /** Counts a Map or Set. V8 hashes only a BigInt's low 64 bits, so keys that share them take quadratic time. */
  *spendOnKeys(keys: Iterable<unknown>): Steps<void> {
    this.spend(CONTAINERS);
    let seen: Set<string> | undefined;
    for (const key of keys) {
      if (typeof key !== "bigint") continue;
      if (this.endsStep()) yield;
      const low = (key % 2n ** 64n).toString(16);
      if ((seen ??= new Set()).has(low)) this.spend(COLLIDING_KEYS);
      seen.add(low);
    }
  }

  /**
   * Makes the Set of `keys`, or with `values` the Map. Engines hash numbers with no seed, each in
   * its own way, so only the time taken reveals keys that were chosen to collide.
   */
  *fill(keys: unknown[], values?: unknown[]): Steps<object> {
    yield* this.spendOnKeys(keys);
    const made = values ? new Map() : new Set();
    // Fewer keys are quick even if all collide, and reading the clock would take longer.
    const isLarge = keys.length >= 64;
    for (let i = 0; i < keys.length;) {
      const start = isLarge ? this.#now() : 0;
      for (
        const end = Math.min(i + VALUES_PER_STEP, keys.length);
        i < end;
        i++
      ) {
        if (made instanceof Map) made.set(keys[i], values![i]);
        else made.add(keys[i]);
      }
      if (!isLarge) break;
      this.spend(FILLING_MS, this.#now() - start);
      yield;
    }
    return made;
  }
}
