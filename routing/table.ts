import type { RequestContext } from "../context.ts";
import { HttpError, quote } from "../http/errors.ts";
import { hostPatterns, parseHost } from "../http/host.ts";
import { matchPath } from "../http/path.ts";
import { formatPattern, startsWith } from "./pattern.ts";
import { type Hooks, type Place, Route } from "./route.ts";
import { TextMap } from "./text_map.ts";
import { type Methods, Tree } from "./tree.ts";

type Answer = Response | Promise<Response>;

/** The routes of one host. */
class Index {
  readonly fixed = new TextMap<Methods<Route>>();
  readonly tree = new Tree<Route>();
  /** The routers, which answer the misses. */
  readonly scopes: Route[] = [];

  add(route: Route): void {
    if (!route.target) return void this.scopes.push(route);
    route.scopeOver = this.#miss;
    const methods = this.tree.at(route.pattern);
    methods.add(route.target.method, route);
    if (route.fixedPath !== undefined) this.fixed.ensure(route.fixedPath, methods);
  }

  /** Gives undefined when the path is under none of this host's routers. */
  answer(ctx: RequestContext): Answer | undefined {
    const route = this.fixed.get(ctx.rawUrl, ctx.pathStart, ctx.pathEnd)?.pick(ctx.method) ??
      this.#find(ctx, ctx.method);
    if (!route) return this.#otherMethod(ctx) ?? this.#miss(ctx.reading.keys)?.run(ctx);
    if (ctx.plain || !this.#slipsPastGuard(ctx, route)) return route.run(ctx);
    return route.runInstead(ctx, () => {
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
  #slipsPastGuard(ctx: RequestContext, route: Route): boolean {
    const literals = ({ pattern }: Route): number =>
      pattern.filter(({ kind }) => kind === "literal").length;
    return (ctx.reading.spreads ?? []).some((spread) => {
      const path = matchPath(spread);
      return [this.tree.find(path, 0, path.length, ctx.method), this.#miss(spread)]
        .some((other) =>
          other && literals(other) > literals(route) && other.isGuardedBeyond(route)
        );
    });
  }

  #find(ctx: RequestContext, wanted: string | Route[]): Route | undefined {
    if (ctx.plain) return this.tree.find(ctx.rawUrl, ctx.pathStart, ctx.pathEnd, wanted);
    const path = matchPath(ctx.reading.keys);
    return this.tree.find(path, 0, path.length, wanted);
  }

  #otherMethod(ctx: RequestContext): Answer | undefined {
    const routes: Route[] = [];
    this.#find(ctx, routes);
    // A wildcard from further out says nothing of what a mounted router's paths take.
    const depth = this.#miss(ctx.reading.keys)?.pattern.length ?? 0;
    if (routes.every(({ restAt }) => restAt >= 0 && restAt < depth)) return undefined;
    const methods = new Set([...routes.map((route) => route.target!.method), "OPTIONS"]);
    if (methods.has("GET")) methods.add("HEAD");
    const allow = [...methods].sort().join(", ");
    // A preflight meets the middleware that the request it asks about will meet.
    const asked = ctx.method === "OPTIONS" ? ctx.peek("access-control-request-method") : null;
    const route = (asked ? this.#find(ctx, asked) : undefined) ?? routes[0]!;
    return route.runInstead(ctx, () => {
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
    const { target, pattern } = route;
    const other = target && this.#indexOf(route)?.tree.at(pattern).all.get(target.method);
    if (!other) return;
    throw new TypeError(
      `Cannot add route "${formatPattern(pattern)}": ${target.method} "${
        formatPattern(other.pattern)
      }" ` +
        "already takes the same requests. Remove one of them",
    );
  }

  /** Whether a name belongs to a virtual host. */
  hasHost(name: string): boolean {
    return hostPatterns(name).some((pattern) => this.#hosts.has(pattern));
  }

  /** Finds what answers a request, and runs it. Never throws or rejects. */
  dispatch(ctx: RequestContext): Answer {
    try {
      if (!ctx.plain) void ctx.reading;
    } catch (error) {
      // No prefix can be said to cover such a path, so it meets this router's plain middleware only.
      return this.routes[0]!.runInstead(ctx, () => {
        throw error;
      }, []);
    }
    if (this.#hosts.size > 0) {
      for (const pattern of hostPatterns(parseHost(ctx.host) ?? "")) {
        const answer = this.#hosts.get(pattern)?.answer(ctx);
        if (answer !== undefined) return answer;
      }
    }
    return this.#anyHost.answer(ctx)!;
  }
}
