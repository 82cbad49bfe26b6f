import { checkOptions } from "../util/options.ts";
import { parseOrigin } from "../routing/cross_origin.ts";
import { originRule } from "../routing/traits.ts";
import type { Middleware } from "../routing/types.ts";

/** Options of {@linkcode acceptCrossOrigin}. */
export interface AcceptCrossOriginOptions {
  /**
   * Origins such as "https://pay.example.com", or "null", which a browser sends after a redirect or
   * from a page that hides its address. Default: any, "null" included.
   */
  origins?: string | readonly string[];
}

/**
 * Lets another site's page send a form to this route, or to a prefix with `use`, as sign-in and
 * payment providers do. It adds no CORS header, and works before or after `cors`. The handler must
 * check the request itself, by its signature or `state`.
 *
 * ```ts
 * import { acceptCrossOrigin, Router } from "@porch/porch";
 *
 * new Router().post("/paid", acceptCrossOrigin({ origins: ["https://pay.example.com"] }), (ctx) => {
 *   return ctx.redirect("/thanks", 303);
 * });
 * ```
 */
export function acceptCrossOrigin(options: AcceptCrossOriginOptions = {}): Middleware {
  checkOptions("acceptCrossOrigin", options, ["origins"]);
  if ("origins" in options && options.origins === undefined) {
    throw new TypeError(
      "Cannot set up acceptCrossOrigin: origins is undefined. List them, or leave it out for any",
    );
  }
  const listed = new Set([options.origins ?? "*"].flat().map((text) => parseOrigin(text, true)));
  return originRule((ctx, next) => {
    if (listed.has("*") || listed.has(ctx.header("origin") ?? "")) ctx.admitOrigin();
    return next();
  }, { runsFirst: true });
}
