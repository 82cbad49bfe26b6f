import { describeStep } from "./traits.ts";
import type { Handler } from "./types.ts";

/** Has `use` and `mount` refuse a handler that is easily taken for something else, with this advice. */
export function routeOnly(handler: Handler, why: string): Handler {
  return describeStep(handler, { routeOnly: why });
}
