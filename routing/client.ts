import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { type ClientAddress, tracer, type TrustProxy } from "../http/address/client_address.ts";

/**
 * Makes the reader of a request's client, which gives undefined when there is no telling. It goes on
 * from where the `trustProxy` of `serve` stopped, so that no hop is counted twice.
 */
export function clientReader(
  trust: TrustProxy = false,
): (ctx: Context) => ClientAddress | undefined {
  const trace = tracer(trust);
  return (ctx) => trace(ctx, partsOf(ctx).target.forwarded?.trace).client;
}
