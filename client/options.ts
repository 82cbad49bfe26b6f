/** Gives back a count, size or duration, cut to what a timer can hold, or throws if it is under `min`. */
export function checkAmount(name: string, value: number, min = 0): number {
  if (typeof value === "number" && value >= min) return Math.min(value, 2 ** 31 - 1);
  throw new RangeError(`Cannot use ${value} as ${name}: pass a number from ${min} up`);
}
