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

const guards = new WeakMap<object, Guard>();

/** Records what a middleware demands, and gives the middleware back. */
export function describeGuard(middleware: Middleware, guard: Guard): Middleware {
  guards.set(middleware, guard);
  return middleware;
}

export function guardOf(middleware: object): Guard | undefined {
  return guards.get(middleware);
}
