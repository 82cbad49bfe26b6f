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
import { isToken } from "./http/fields.ts";
import { parseHostPattern } from "./http/address/host.ts";
import { Dispatcher } from "./routing/dispatch.ts";
import { foreignHandler } from "./routing/foreign.ts";
import { formatPattern, parsePattern, parsePrefix, type Pattern } from "./routing/pattern.ts";
import { Route } from "./routing/route.ts";
import { Table, tableOf } from "./routing/table.ts";
import { stepTraits } from "./routing/traits.ts";
import { ALL } from "./routing/tree.ts";
import type {
  ErrorHandler,
  FetchHandler,
  Handler,
  Middleware,
  RouteChain,
  RouteInfo,
} from "./routing/types.ts";
import { NoSocket } from "./engines/connection.ts";
import { nativeEngine } from "./engines/choose.ts";
import { ServerState } from "./engines/server_state.ts";
import { withTraits } from "./util/traits.ts";

export type {
  ErrorHandler,
  FetchHandler,
  Handler,
  Middleware,
  Next,
  ParamsOf,
  RouteChain,
  RouteInfo,
} from "./routing/types.ts";
export type {
  Context,
  Cookies,
  FormPart,
  ReadStreamOptions,
  SchemaResult,
  StandardSchema,
  Untyped,
  User,
} from "./context/types.ts";
export { originRule, type OriginRuleOptions, wrapMiddleware } from "./routing/traits.ts";
export type { ResponseEnd } from "./engines/response_end.ts";
export type { CookieOptions } from "./http/cookies.ts";
export { HttpError, type HttpErrorOptions } from "./http/errors.ts";
export { type Html, html, type HtmlTag } from "./http/html.ts";

function checkFunctions(values: readonly unknown[], action: string): void {
  if (values.length > 0 && values.every((value) => typeof value === "function")) return;
  const hint = values.some(tableOf) ? ". Add a router with mount()" : "";
  throw new TypeError(`Cannot ${action}: pass a function${hint}`);
}

function requestFor(path: string, init: RequestInit | undefined): Request {
  const url = URL.parse(path.startsWith("/") ? `http://localhost${path}` : path);
  if (url?.host) return new Request(url.href, init);
  throw new TypeError(
    `Cannot fetch "${path}": pass a path that starts with "/", a URL or a Request`,
  );
}

function refuseRouteOnly(value: unknown, action: string): void {
  const advice = stepTraits(value).routeOnly;
  if (advice) throw new TypeError(`Cannot ${action}: ${advice}`);
}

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
export class Router<
  State extends Untyped = Untyped,
  AppUser extends User = User,
  MountParams = unknown,
> {
  readonly #table = new Table();
  readonly #dispatcher = new Dispatcher(this.#table);
  /** Stands for the server that the runtime starts by itself for `export default app`. */
  readonly #adopted = new ServerState();

  static {
    // Bun reads a default export as its options, and without this takes `host` for the address.
    Object.defineProperty(this.prototype, "hostname", { value: "127.0.0.1", writable: true });
  }

  /** Makes a router with no routes. */
  constructor() {
    withTraits(this, { table: this.#table });
  }

  /**
   * Answers a Request with no socket, or a path such as "/users/7" with the options of `fetch`. It is
   * bound, so `export default app` serves the router.
   */
  readonly fetch: {
    (path: string | URL, init?: RequestInit): Promise<Response>;
    (request: Request): Promise<Response>;
  } = (input: Request | string | URL, info?: unknown) => {
    const connection = typeof input === "string" || input instanceof URL
      ? new NoSocket(requestFor(String(input), info as RequestInit))
      : nativeEngine.adopt?.(input, info, this.#adopted) ?? new NoSocket(input);
    return Promise.resolve(this.#dispatcher.handle(connection));
  };

  /** Every route, those of mounted routers included, in the order of adding. */
  get routes(): readonly RouteInfo[] {
    return Object.freeze(
      this.#table.routes.flatMap(({ action, pattern, host }) =>
        action
          ? [{ method: action.method, pattern: formatPattern(pattern), ...(host && { host }) }]
          : []
      ),
    );
  }

  /** Adds a route for GET, which answers HEAD too. */
  get<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this {
    return this.on("GET", pattern, ...chain);
  }

  /** Adds a route for POST. */
  post<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this {
    return this.on("POST", pattern, ...chain);
  }

  /** Adds a route for PUT. */
  put<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this {
    return this.on("PUT", pattern, ...chain);
  }

  /** Adds a route for PATCH. */
  patch<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this {
    return this.on("PATCH", pattern, ...chain);
  }

  /** Adds a route for DELETE. */
  delete<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this {
    return this.on("DELETE", pattern, ...chain);
  }

  /** Adds a route for every method that has none of its own on this pattern. */
  all<P extends string>(pattern: P, ...chain: RouteChain<State, P, AppUser, MountParams>): this {
    return this.on(ALL, pattern, ...chain);
  }

  /** Adds a route for one or more methods. */
  on<P extends string>(
    methods: string | readonly string[],
    pattern: P,
    ...chain: RouteChain<State, P, AppUser, MountParams>
  ): this {
    const segments = parsePattern(pattern, "add route");
    const names = [methods].flat();
    if (names.length === 0 || !names.every((name) => typeof name === "string" && isToken(name))) {
      throw new TypeError(
        `Cannot add route "${pattern}": name its methods like "GET" or ["GET", "POST"]`,
      );
    }
    checkFunctions(chain, `add route "${pattern}"`);
    // Only middleware takes `next`. A guard that stood after the handler would never run.
    if (chain.at(-1)!.length > 1 && chain.some((step) => step.length < 2)) {
      throw new TypeError(
        `Cannot add route "${pattern}": middleware follows its handler. Put the handler last`,
      );
    }
    const upper = names.map((name) => name.toUpperCase());
    for (const step of chain) stepTraits(step).checkRoute?.(upper, segments);
    return this.#add(upper, segments, chain);
  }

  #add(methods: string[], pattern: Pattern, chain: readonly unknown[]): this {
    const links = [{ hooks: this.#table.hooks, prefix: [] }];
    const middleware = chain.slice(0, -1) as Middleware[];
    const handler = chain.at(-1) as Handler;
    this.#table.add(
      [...new Set(methods)].map((method) =>
        new Route(pattern, links, { method, middleware, handler })
      ),
    );
    return this;
  }

  /** Adds middleware for every request under this router, misses and OPTIONS included. */
  use(...middleware: Middleware<State, Untyped, AppUser>[]): this;
  /**
   * Adds middleware for the requests whose path is `prefix` or lies under it, whether their routes
   * are added before or after. It finds the prefix's own parameters in `ctx.params`.
   */
  use(prefix: string, ...middleware: Middleware<State, Untyped, AppUser>[]): this;
  use(...args: unknown[]): this {
    const prefix = typeof args[0] === "string"
      ? parsePrefix(args.shift() as string, "add middleware at")
      : [];
    checkFunctions(args, "add middleware");
    for (const value of args) refuseRouteOnly(value, "add middleware");
    for (const middleware of args as Middleware[]) {
      this.#table.hooks.layers.push({ prefix, middleware });
    }
    this.#table.hooksChanged();
    return this;
  }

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
  mount<Own extends Untyped, OwnUser extends User = User, OwnParams = unknown>(
    prefix: string,
    target: Router<Own, OwnUser, OwnParams> | FetchHandler,
  ): this {
    const segments = parsePrefix(prefix, "mount at");
    const child = tableOf(target);
    refuseRouteOnly(target, `mount at "${prefix}"`);
    if (child) this.#table.mount(child, { prefix: segments });
    else if (typeof target === "function") {
      this.#add([ALL], [...segments, { kind: "rest", text: "*" }], [foreignHandler(target)]);
    } else {
      const remedy = "pass a Router, or a function from Request to Response";
      throw new TypeError(`Cannot mount at "${prefix}": ${remedy}`);
    }
    return this;
  }

  /**
   * Gives the requests for a host name, such as "docs.example.com" or "*.example.com", to a router.
   * This router's middleware still runs, and the name passes the Host check.
   */
  host<Own extends Untyped, OwnUser extends User = User>(
    name: string,
    router: Router<Own, OwnUser>,
  ): this {
    const child = tableOf(router);
    if (!child) throw new TypeError(`Cannot add host "${name}": pass a Router`);
    this.#table.mount(child, { prefix: [], host: parseHostPattern(name) });
    return this;
  }

  /** Replaces the answer to errors, HttpErrors included. A plain value takes the error's status. */
  onError(handler: ErrorHandler<State, AppUser>): this {
    checkFunctions([handler], "set onError");
    this.#table.hooks.onError = handler as ErrorHandler;
    this.#table.hooksChanged();
    return this;
  }

  /** Replaces the answer to a path that nothing matches. A plain value is sent with status 404. */
  notFound(handler: Handler<State, Untyped, AppUser>): this {
    checkFunctions([handler], "set notFound");
    this.#table.hooks.notFound = handler as Handler;
    return this;
  }
}
