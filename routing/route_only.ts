import type { Handler } from "./types.ts";

const advice = new WeakMap<object, string>();

/** Has `use` and `mount` refuse a handler that is easily taken for something else, with this advice. */
export function routeOnly(handler: Handler, why: string): Handler {
  advice.set(handler, why);
  return handler;
}

/** Throws if a value works only as a route's handler. `action` starts the message. */
export function refuseRouteOnly(value: unknown, action: string): void {
  const why = advice.get(value as object);
  if (why) throw new TypeError(`Cannot ${action}: ${why}`);
}
