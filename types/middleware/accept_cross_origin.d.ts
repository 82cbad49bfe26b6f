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
export declare function acceptCrossOrigin(options?: AcceptCrossOriginOptions): Middleware;
