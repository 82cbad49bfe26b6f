/**
 * The router, and the types of handlers and middleware. With `@porch/porch/server` it is all that
 * an API needs, and a program that imports only these two starts sooner.
 *
 * ```ts
 * import { HttpError, Router } from "@porch/porch/router";
 *
 * const app = new Router().get("/users/:id<int>", (ctx) => {
 *   if (ctx.params.id !== 1) throw new HttpError(404, "There is no such user");
 *   return { name: "Ada" };
 * });
 * ```
 *
 * @module
 */
import type { Untyped, User } from "./context/types.ts";
import type { ErrorHandler, FetchHandler, Handler, Middleware, RouteChain, RouteInfo } from "./routing/types.ts";
export type { ErrorHandler, FetchHandler, Handler, Middleware, Next, ParamsOf, RouteChain, RouteInfo, } from "./routing/types.ts";
export type { Context, Cookies, FormPart, ReadStreamOptions, SchemaResult, StandardSchema, Untyped, User, } from "./context/types.ts";
export { originRule, type OriginRuleOptions, wrapMiddleware } from "./routing/traits.ts";
export type { ResponseEnd } from "./engines/response_end.ts";
export type { CookieOptions } from "./http/cookies.ts";
export { HttpError, type HttpErrorOptions } from "./http/errors.ts";
export { type Html, html, type HtmlTag } from "./http/html.ts";
/**
 * Routes, middleware and mounts. The most specific route wins, whatever the order of adding. If it
 * fails to match further on, or lacks the method, the next one is tried. Routes may be added while
 * the server runs. In a pattern, write `%3A` for a colon that is only text.
 *
 * ```ts
 * import { Router } from "@porch/porch";
 *
 * const app = new Router().get("/users/:id<int>", (ctx) => ({ id: ctx.params.id }));
 * const response = await app.fetch(new Request("http://localhost/users/7"));
 * console.log(await response.json()); // { id: 7 }
 * ```
 *
 * @typeParam State The type of `ctx.state`.
 * @typeParam AppUser The type of `ctx.user`.
 * @typeParam MountParams The parameters of the prefix that it is mounted at, as `ParamsOf` gives them.
 */
export declare class Router<State extends Untyped = Untyped, AppUser extends User = User, MountParams = unknown> {
    #private;
    /** Makes a router with no routes. */
    constructor();
    /**
     * Answers a Request with no socket, or a path such as "/users/7" with the options of `fetch`. It is
     * bound, so `export default app` serves the router.
     */
    readonly fetch: {
        (path: string | URL, init?: RequestInit): Promise<Response>;
        (request: Request): Promise<Response>;
    };
    /** Every route, those of mounted routers included, in the order of adding. */
    get routes(): readonly RouteInfo[];
    /** Adds a route for GET, which answers HEAD too. */
    get<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this;
    /** Adds a route for POST. */
    post<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this;
    /** Adds a route for PUT. */
    put<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this;
    /** Adds a route for PATCH. */
    patch<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this;
    /** Adds a route for DELETE. */
    delete<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this;
    /** Adds a route for every method that has none of its own on this pattern. */
    all<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this;
    /** Adds a route for one or more methods. */
    on<P extends string>(methods: string | readonly string[], pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this;
    /** Adds middleware for every request under this router, misses and OPTIONS included. */
    use(...middleware: Middleware<State, Untyped, AppUser>[]): this;
    /**
     * Adds middleware for the requests whose path is `prefix` or lies under it, whether their routes
     * are added before or after. It finds the prefix's own parameters in `ctx.params`.
     */
    use(prefix: string, ...middleware: Middleware<State, Untyped, AppUser>[]): this;
    /**
     * Serves a router under a prefix, with its own middleware, `onError` and `notFound`. A function
     * gets every request under the prefix, with the prefix taken off its URL, so it must add the
     * prefix to its own redirects.
     *
     * The prefix may have parameters, which the child types as its `MountParams`.
     * A parent's wildcard route still matches under the prefix, but if its
     * `serveDir` finds no file there, the child answers. Of several routers at one prefix, a miss goes
     * to the first that has a `notFound`, or else to the first.
     */
    mount<Own extends Untyped, OwnUser extends User = User, OwnParams = unknown>(prefix: string, target: Router<Own, OwnUser, OwnParams> | FetchHandler): this;
    /**
     * Gives the requests for a host name, such as "docs.example.com" or "*.example.com", to a router.
     * This router's middleware still runs, and the name passes the Host check.
     */
    host<Own extends Untyped, OwnUser extends User = User>(name: string, router: Router<Own, OwnUser>): this;
    /** Replaces the answer to errors, HttpErrors included. A plain value takes the error's status. */
    onError(handler: ErrorHandler<State, AppUser>): this;
    /** Replaces the answer to a path that nothing matches. A plain value is sent with status 404. */
    notFound(handler: Handler<State, Untyped, AppUser>): this;
}
