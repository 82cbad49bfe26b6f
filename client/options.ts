/** Gives back a count, size or duration, cut to what a timer can hold, or throws if it is under `min`. */
export function checkAmount(name: string, value: number, min = 0): number {
  if (typeof value === "number" && value >= min) return Math.min(value, 2 ** 31 - 1);
  throw new RangeError(`Cannot use ${value} as ${name}: pass a number from ${min} up`);
}

/** Throws if one of the named options is given, and is not of this type. */
export function checkKinds<Options extends object>(
  options: Options,
  type: "function" | "boolean" | "string" | "object",
  names: (keyof Options & string)[],
): void {
  for (const name of names) {
    const found = typeof (options[name] ?? undefined);
    if (found !== "undefined" && found !== type) {
      throw new TypeError(
        `Cannot use this ${found} as ${name}: pass ${type === "object" ? "an" : "a"} ${type}`,
      );
    }
  }
}
