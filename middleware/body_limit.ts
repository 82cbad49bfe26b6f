import { partsOf } from "../context.ts";
import { DEFAULT_BODY_LIMITS } from "../context/body.ts";
import { checkDelay, checkLimit, checkOptions } from "../util/options.ts";
import type { Middleware } from "../routing/types.ts";

/** Options of {@linkcode bodyLimit}. */
export interface BodyLimitOptions {
  /** How long the client may send nothing before it gets a 408. Default: 60 000. 0 is no limit. */
  stallMs?: number;
}

/**
 * Sets how much the context's `read…` methods take before they answer 413, in
 * place of 16 MiB. The one nearest to the handler wins. A compressed body must also fit once it is
 * decompressed.
 */
export function bodyLimit(bytes: number, options: BodyLimitOptions = {}): Middleware {
  checkOptions("bodyLimit", options, ["stallMs"]);
  const limits = {
    maxBytes: checkLimit("a body limit", bytes),
    stallMs: checkDelay("stallMs", options.stallMs ?? DEFAULT_BODY_LIMITS.stallMs),
  };
  return (ctx, next) => {
    partsOf(ctx).body.limits = limits;
    return next();
  };
}
