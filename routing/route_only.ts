import type { Pattern } from "./pattern.ts";
import type { Handler } from "./types.ts";

/** Throws if a handler cannot serve a route with these methods and this pattern. */
type Fit = (methods: readonly string[], pattern: Pattern) => void;

const fits = new WeakMap<object, Fit>();
const advice = new WeakMap<object, string>();

/** Has `use` and `mount` refuse a handler that is easily taken for something else, with this advice. */
export function routeOnly(handler: Handler, why: string, fit?: Fit): Handler {
  advice.set(handler, why);
  if (fit) fits.set(handler, fit);
  return handler;
}

/** Throws if a value works only as a route's handler. `action` starts the message. */
export function refuseRouteOnly(value: unknown, action: string): void {
  const why = advice.get(value as object);
  if (why) throw new TypeError(`Cannot ${action}: ${why}`);
}

/** Throws if a function in a route's chain cannot serve that route. */
export function checkFit(
  chain: readonly object[],
  methods: readonly string[],
  pattern: Pattern,
): void {
  for (const step of chain) fits.get(step)?.(methods, pattern);
}
