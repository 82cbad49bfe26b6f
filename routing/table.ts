import type { RequestContext } from "../context.ts";
import { HttpError, quote } from "../http/errors.ts";
import { hostPatterns, parseHost } from "../http/address/host.ts";
import { matchPath } from "../http/path.ts";
import type { RequestTarget } from "../http/request_target.ts";
import type { Step } from "./chain.ts";
import { preflightMethod } from "./cross_origin.ts";
import { formatPattern, startsWith } from "./pattern.ts";
import { type Hooks, type Place, Route } from "./route.ts";
import { TextMap } from "./text_map.ts";
import { type Methods, Tree } from "./tree.ts";

/** The routes of one host. */
class Index {
  readonly fixed = new TextMap<Methods<Route>>();
  readonly tree = new Tree<Route>();
  /** The routers, which answer the misses. */
  readonly scopes: Route[] = [];

  add(route: Route): void {
    route.ownersOf = this.#ownersOf;
    if (!route.action) return void this.scopes.push(route);
    route.scopeOver = this.#miss;
    const methods = this.tree.at(route.pattern);
    methods.add(route.action.method, route);
    if (route.fixedPath !== undefined) this.fixed.ensure(route.fixedPath, methods);
  }

  /** Gives undefined when the path is under none of this host's routers. */
  chainFor(ctx: RequestContext): Step | undefined {
    const { target, method } = ctx;
    const route = this.fixed.get(target.text, target.pathStart, target.pathEnd)?.pick(method) ??
      this.#find(target, method);
    if (!route) return this.#otherMethod(ctx) ?? this.#miss(target.reading.keys)?.chain;
    if (target.plain || !this.#evadesGuard(ctx, route)) return route.chain;
    return route.chainAround(() => {
      throw new HttpError(
        400,
        `Cannot read the path: an escaped slash in ${
          quote(ctx.path)
        } hides a route that is guarded`,
      );
    });
  }

  /**
   * Whether the path, with its escaped slashes undone, names a more specific route or router that has
   * middleware of its own. The handler of `route` might serve what that middleware is there to guard.
   */
  #evadesGuard(ctx: RequestContext, route: Route): boolean {
    const literals = ({ pattern }: Route): number =>
      pattern.filter(({ kind }) => kind === "literal").length;
    return (ctx.target.reading.splitReadings ?? []).some((split) =>
      this.#ownersOf(split, ctx.method).some((other) =>
        other && literals(other) > literals(route) && other.isGuardedBeyond(route)
      )
    );
  }

  readonly #ownersOf = (keys: readonly string[], method: string): (Route | undefined)[] => {
    const path = matchPath(keys);
    return [this.tree.find(path, 0, path.length, method), this.#miss(keys)];
  };

  #find(target: RequestTarget, wanted: string | Route[]): Route | undefined {
    if (target.plain) return this.tree.find(target.text, target.pathStart, target.pathEnd, wanted);
    const path = matchPath(target.reading.keys);
    return this.tree.find(path, 0, path.length, wanted);
  }

  #otherMethod(ctx: RequestContext): Step | undefined {
    const routes: Route[] = [];
    this.#find(ctx.target, routes);
    // A wildcard from further out says nothing of what a mounted router's paths take.
    const depth = this.#miss(ctx.target.reading.keys)?.pattern.length ?? 0;
    if (routes.every(({ restAt }) => restAt >= 0 && restAt < depth)) return undefined;
    const methods = new Set([...routes.map((route) => route.action!.method), "OPTIONS"]);
    if (methods.has("GET")) methods.add("HEAD");
    const allow = [...methods].sort().join(", ");
    // A preflight meets the middleware that the request it asks about will meet.
    const asked = preflightMethod(ctx);
    const route = (asked ? this.#find(ctx.target, asked) : undefined) ?? routes[0]!;
    return route.chainAround(() => {
      if (ctx.method === "OPTIONS") return new Response(null, { status: 204, headers: { allow } });
      throw new HttpError(405, `Cannot ${ctx.method} ${quote(ctx.path)}: it takes ${allow}`, {
        headers: { allow },
      });
    });
  }

  /** The router mounted deepest over a path. Of equals, a child before us, then the first with a `notFound`. */
  readonly #miss = (keys: readonly string[]): Route | undefined => {
    let best: Route | undefined;
    for (const scope of this.scopes) {
      if (!startsWith(keys, scope.pattern)) continue;
      const deeper = scope.pattern.length - (best?.pattern.length ?? -1);
      const isRoot = best === this.scopes[0] && best?.host === undefined;
      if (
        deeper > 0 || (deeper === 0 && (isRoot || (scope.hasOwnNotFound && !best!.hasOwnNotFound)))
      ) best = scope;
    }
    return best;
  };
}

/** The table behind each Router. */
export const tables = new WeakMap<object, Table>();

/** Every route under one router, its mounts' included, flattened so that a lookup is one walk. */
export class Table {
  readonly hooks: Hooks = { layers: [] };
  readonly routes: Route[] = [];
  readonly #anyHost = new Index();
  readonly #hosts = new Map<string, Index>();
  readonly #parents: { table: Table; place: Place }[] = [];

  constructor() {
    this.add([new Route([], [{ hooks: this.hooks, prefix: [] }])]);
  }

  /** Adds routes here and in every router above, or throws and adds none. */
  add(routes: readonly Route[]): void {
    const additions = this.#spread(routes);
    for (const [table, route] of additions) table.#checkNew(route);
    for (const [table, route] of additions) {
      table.routes.push(route);
      if (route.host !== undefined && !table.#hosts.has(route.host)) {
        table.#hosts.set(route.host, new Index());
      }
      table.#indexOf(route)!.add(route);
    }
  }

  mount(child: Table, place: Place): void {
    if (this.#isUnder(child)) throw new TypeError("Cannot mount a router inside itself");
    this.add(child.routes.map((route) => route.lift(this.hooks, place)));
    child.#parents.push({ table: this, place });
  }

  /** The outermost table above this one. Where a router is mounted twice, the first mount counts. */
  get root(): Table {
    return this.#parents[0]?.table.root ?? this;
  }

  #isUnder(other: Table): boolean {
    return this === other || this.#parents.some(({ table }) => table.#isUnder(other));
  }

  #spread(routes: readonly Route[]): [Table, Route][] {
    return [
      ...routes.map((route): [Table, Route] => [this, route]),
      ...this.#parents.flatMap(({ table, place }) =>
        table.#spread(routes.map((route) => route.lift(table.hooks, place)))
      ),
    ];
  }

  #indexOf({ host }: Route): Index | undefined {
    return host === undefined ? this.#anyHost : this.#hosts.get(host);
  }

  #checkNew(route: Route): void {
    const { action, pattern } = route;
    const other = action && this.#indexOf(route)?.tree.at(pattern).all.get(action.method);
    if (!other) return;
    throw new TypeError(
      `Cannot add route "${formatPattern(pattern)}": ${action.method} "${
        formatPattern(other.pattern)
      }" ` +
        "already takes the same requests. Remove one of them",
    );
  }

  /** Whether a name belongs to a virtual host. */
  hasHost(name: string): boolean {
    return hostPatterns(name).some((pattern) => this.#hosts.has(pattern));
  }

  /** The chain that answers a request: its route's, or one that ends in a 400, 404 or 405. */
  chainFor(ctx: RequestContext): Step {
    try {
      if (!ctx.target.plain) void ctx.target.reading;
    } catch (error) {
      // No prefix can be said to cover such a path, so it meets this router's plain middleware only.
      return this.routes[0]!.chainAround(() => {
        throw error;
      }, []);
    }
    if (this.#hosts.size > 0) {
      for (const pattern of hostPatterns(parseHost(ctx.target.host) ?? "")) {
        const chain = this.#hosts.get(pattern)?.chainFor(ctx);
        if (chain !== undefined) return chain;
      }
    }
    return this.#anyHost.chainFor(ctx)!;
  }
}
