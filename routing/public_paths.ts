import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { isExemptBy, parsePattern } from "./pattern.ts";

/**
 * Makes a guard's test for the paths that it leaves open. The patterns are relative to the router
 * that the guard was added to, so ask before calling `next`.
 */
export function publicPaths(sources: readonly string[]): (ctx: Context) => boolean {
  const patterns = sources.map((source) => parsePattern(source, "make public"));
  return (ctx) => {
    const { target, position } = partsOf(ctx);
    return patterns.some((pattern) => isExemptBy(target.reading, pattern, position.mountDepth));
  };
}
