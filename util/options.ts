/** The longest delay that timers honour. Past it they fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** As written in code, so that "5" from a variable is seen to be text. */
export function show(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}

/**
 * Throws for an option that `owner` does not have. Neither runtime checks types as it runs, and a
 * misspelled `audience` or `root` would leave a guard off. A call compiles only with every name listed.
 */
export function checkOptions<Options extends object, const Names extends (keyof Options)[]>(
  owner: string,
  options: Options,
  names: Names & (keyof Options extends Names[number] ? unknown : never),
  instances?: "may have more fields",
): void {
  const takes = (): string => `${owner} takes { ${names.join(", ")} }`;
  if (Object.prototype.toString.call(options) !== "[object Object]") {
    throw new TypeError(`Cannot use this value as options: ${takes()}`);
  }
  if ("request" in options && options.request instanceof Request) {
    throw new TypeError(`Cannot use ${owner} itself as middleware: call it, as in ${owner}()`);
  }
  // The handlers of a hub or bridge may be the methods of an instance that has state of its own.
  if (instances && (options.constructor ?? Object) !== Object) return;
  for (const name of Object.keys(options)) {
    if (!names.includes(name as keyof Options)) {
      throw new TypeError(`Cannot use the option "${name}": ${takes()}`);
    }
  }
}

/** Gives back a size or count option, or throws unless it is a whole number from `min`, or Infinity. */
export function checkLimit(name: string, value: number, min = 0): number {
  if ((Number.isInteger(value) || value === Infinity) && value >= min) return value;
  throw new RangeError(`Cannot use ${show(value)} as ${name}: pass a whole number from ${min} up`);
}

/** Gives back a duration option, cut to what a timer can hold, or throws unless it is 0 or more. */
export function checkDelay(name: string, value: number): number {
  if (typeof value === "number" && value >= 0) return Math.min(value, MAX_DELAY_MS);
  throw new RangeError(`Cannot use ${show(value)} as ${name}: pass milliseconds, from 0 up`);
}

type TypeName = "boolean" | "string" | "number" | "function" | "object";

const WANTED: Record<TypeName, string> = {
  boolean: "true or false",
  string: "text",
  number: "a number",
  function: "a function",
  object: "an object",
};

/**
 * Throws for an option of the wrong type, such as the text "false" from an environment variable,
 * which would count as true. An option that is undefined or null has its default.
 */
export function checkTypes<Options extends object>(
  options: Options,
  types: { [Name in keyof Options]?: TypeName | readonly TypeName[] },
): void {
  for (const name in types) {
    const value = options[name];
    const allowed = [types[name]].flat() as TypeName[];
    if (value === undefined || value === null || allowed.includes(typeof value as TypeName)) {
      continue;
    }
    const wanted = allowed.map((type) => WANTED[type]).join(", or ");
    throw new TypeError(`Cannot use ${show(value)} as ${name}: pass ${wanted}`);
  }
}
