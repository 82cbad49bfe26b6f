import type { Untyped, User } from "../context/types.ts";
import { checkOptions, checkTypes } from "../util/options.ts";
import { traitsOf, withTraits } from "../util/traits.ts";
import type { Pattern } from "./pattern.ts";
import type { Middleware } from "./types.ts";

/** What a middleware demands of a request, for an API's documentation. */
export type Guard =
  | {
    readonly kind: "bearer";
    /** A cookie that may hold the token instead. */
    readonly cookie: string | undefined;
    /** The patterns that need no token, relative to the router that the middleware was added to. */
    readonly public: readonly string[];
  }
  | { readonly kind: "basic" }
  | { readonly kind: "permit"; readonly permissions: readonly string[] };

/** What is known about a middleware or handler before any request. */
export interface Traits {
  /** It runs before the rest of its chain, wherever it was added. */
  runsFirst: boolean;
  /** It also runs for a preflight that a guard above it has refused. */
  decidesOrigins: boolean;
  guard: Guard;
  /** The `EndpointSpec` of a checked handler. */
  spec: object;
  /** It is left out of OpenAPI documents. */
  unlisted: boolean;
  /** It works only as a route's handler, and `use` and `mount` refuse it with this advice. */
  routeOnly: string;
  /** Throws if it cannot serve a route with these methods and this pattern. */
  checkRoute(methods: readonly string[], pattern: Pattern): void;
}

/** The traits of a middleware or handler. */
export function stepTraits(step: unknown): Partial<Traits> {
  return traitsOf<Traits>(step);
}

/** Adds to the traits of a middleware or handler, and gives it back. */
export function describeStep<Step extends object>(step: Step, traits: Partial<Traits>): Step {
  return withTraits(step, traits);
}

/**
 * Gives `outer`, which now stands for `inner` in the router's eyes: a wrapped `cors` still answers
 * preflights under a guard, and a wrapped `auth` is still in the OpenAPI document.
 *
 * ```ts
 * import { auth, Router, staticToken, wrapMiddleware } from "@porch/porch";
 *
 * const signIn = auth(staticToken("secret"));
 * new Router().use(
 *   wrapMiddleware(signIn, (ctx, next) => ctx.method === "GET" ? next() : signIn(ctx, next)),
 * );
 * ```
 */
export function wrapMiddleware<State, Params, AppUser>(
  inner: Middleware<State, Params, AppUser>,
  outer: Middleware<State, Params, AppUser>,
): Middleware<State, Params, AppUser> {
  if (typeof inner !== "function" || typeof outer !== "function") {
    throw new TypeError("Cannot wrap this middleware: pass it, and then the function around it");
  }
  return describeStep(outer, stepTraits(inner));
}

/** Options of {@linkcode originRule}. */
export interface OriginRuleOptions {
  /** Runs it before all other middleware, wherever it is added, so that no `cors` refuses first. */
  runsFirst?: boolean;
}

/**
 * Marks middleware that decides which other origins may call, as `cors` does. A preflight carries no
 * token, so `auth` lets the marked middleware after it answer one before it refuses.
 *
 * ```ts
 * import { originRule, Router } from "@porch/porch";
 *
 * new Router().use(originRule((ctx, next) => {
 *   if (ctx.header("origin") !== "https://app.example.com") return next();
 *   ctx.setHeader("access-control-allow-origin", "https://app.example.com");
 *   if (ctx.method === "OPTIONS") return ctx.status(204);
 *   ctx.admitOrigin();
 *   return next();
 * }));
 * ```
 */
export function originRule<State = Untyped, Params = Untyped, AppUser = User>(
  middleware: Middleware<State, Params, AppUser>,
  options: OriginRuleOptions = {},
): Middleware<State, Params, AppUser> {
  checkOptions("originRule", options, ["runsFirst"]);
  checkTypes(options, { runsFirst: "boolean" });
  if (typeof middleware !== "function") {
    throw new TypeError("Cannot make an origin rule of this value: pass a middleware");
  }
  return describeStep(middleware, { decidesOrigins: true, ...options });
}
