/** The longest delay that timers honour. Past it they fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Gives back a size or count option, or throws unless it is a whole number from `min`, or Infinity. */
export function checkLimit(name: string, value: number, min = 0): number {
  if ((Number.isInteger(value) || value === Infinity) && value >= min) return value;
  throw new RangeError(
    `Cannot use ${String(value)} as ${name}: pass a whole number from ${min} up`,
  );
}

/** Gives back a duration option, cut to what a timer can hold, or throws unless it is 0 or more. */
export function checkDelay(name: string, value: number): number {
  if (typeof value === "number" && value >= 0) return Math.min(value, MAX_DELAY_MS);
  throw new RangeError(`Cannot use ${String(value)} as ${name}: pass milliseconds, from 0 up`);
}
