import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { hostPatterns, parseHost } from "../http/address/host.ts";
import { matchPath } from "../http/path.ts";
import type { RequestTarget } from "../http/request_target.ts";
import { traitsOf } from "../util/traits.ts";
import type { Step } from "./chain.ts";
import { preflightMethod } from "./cross_origin.ts";
import { formatPattern, startsWith } from "./pattern.ts";
import { type Hooks, type MountPoint, Route } from "./route.ts";
import { type Methods, Tree } from "./tree.ts";

/** The routes of one host. */
class Index {
  readonly fixed = new Map<string, Methods<Route>>();
  readonly tree = new Tree<Route>();
  /** The routers, which answer the misses. */
  readonly scopes: Route[] = [];

  add(route: Route): void {
    route.ownersOf = this.#ownersOf;
    if (!route.action) return void this.scopes.push(route);
    route.scopeOver = this.#miss;
    const methods = this.tree.at(route.pattern);
    methods.add(route.action.method, route);
    if (route.fixedPath !== undefined) this.fixed.set(route.fixedPath, methods);
  }

  /** Gives undefined when the path is under none of this host's routers. */
  chainFor(ctx: Context): Step | undefined {
    const { method } = ctx;
    const { target } = partsOf(ctx);
    const route = this.fixed.get(target.rawPath)?.pick(method) ??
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
  #evadesGuard(ctx: Context, route: Route): boolean {
    const literals = ({ pattern }: Route): number =>
      pattern.filter(({ kind }) => kind === "literal").length;
    return (partsOf(ctx).target.reading.splitReadings ?? []).some((split) =>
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

  #otherMethod(ctx: Context): Step | undefined {
    const { target } = partsOf(ctx);
    const routes: Route[] = [];
    this.#find(target, routes);
    // A wildcard from further out says nothing of what a mounted router's paths take.
    const depth = this.#miss(target.reading.keys)?.pattern.length ?? 0;
    if (routes.every(({ restAt }) => restAt >= 0 && restAt < depth)) return undefined;
    const methods = new Set([...routes.map((route) => route.action!.method), "OPTIONS"]);
    if (methods.has("GET")) methods.add("HEAD");
    const allow = [...methods].sort().join(", ");
    // A preflight meets the middleware that the request it asks about will meet.
    const asked = preflightMethod(ctx);
    const route = (asked ? this.#find(target, asked) : undefined) ?? routes[0]!;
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

/** The table behind a Router, and undefined for any other value. */
export function tableOf(router: unknown): Table | undefined {
  return traitsOf<{ table: Table }>(router).table;
}

/**
 * Every route under one router, its mounts' included, flattened so that a lookup is one walk. A
 * parent or child may belong to another copy of Porch, so tables use only each other's public members.
 */
export class Table {
  readonly hooks: Hooks = { layers: [], revision: 0 };
  readonly routes: Route[] = [];
  readonly #anyHost = new Index();
  readonly #hosts = new Map<string, Index>();
  /** Held only to keep them alive: the routes that their own children gain pass through them. */
  readonly #children: Table[] = [];
  /** Weak, so that a long-lived child does not keep short-lived parents alive. */
  #mounts: { parent: WeakRef<Table>; at: MountPoint }[] = [];
  #pruneAt = 8;

  constructor() {
    this.add([new Route([], [{ hooks: this.hooks, prefix: [] }])]);
  }

  /** Adds routes here and in every router above, or throws and adds none. */
  add(routes: readonly Route[], from?: MountPoint): void {
    this.prepare(routes, from)();
  }

  /** Checks routes, ours or those of the child at `from`. Gives the function that adds them. */
  prepare(given: readonly Route[], from?: MountPoint): () => void {
    const routes = from ? given.map((route) => Route.lift(route, this.hooks, from)) : given;
    for (const route of routes) this.#checkNew(route);
    const above = this.#parents().map(({ parent, at }) => parent.prepare(routes, at));
    return () => {
      for (const route of routes) {
        this.routes.push(route);
        if (route.host !== undefined && !this.#hosts.has(route.host)) {
          this.#hosts.set(route.host, new Index());
        }
        this.#indexOf(route)!.add(route);
      }
      for (const add of above) add();
    };
  }

  mount(child: Table, at: MountPoint): void {
    if (this.isUnder(child)) throw new TypeError("Cannot mount a router inside itself");
    this.add(child.routes, at);
    this.#children.push(child);
    child.addParent(this, at);
  }

  addParent(parent: Table, at: MountPoint): void {
    if (this.#mounts.length >= this.#pruneAt) {
      this.#mounts = this.#mounts.filter(({ parent }) => parent.deref());
      this.#pruneAt = this.#mounts.length * 2 + 8;
    }
    this.#mounts.push({ parent: new WeakRef(parent), at });
  }

  #parents(): { parent: Table; at: MountPoint }[] {
    return this.#mounts.flatMap(({ parent: weak, at }) => {
      const parent = weak.deref();
      return parent ? [{ parent, at }] : [];
    });
  }

  /** Has every chain through this router composed again on its next use. */
  hooksChanged(): void {
    this.hooks.revision++;
    for (const { parent } of this.#parents()) parent.hooksChanged();
  }

  /** The outermost table above this one. Where a router is mounted twice, the first mount counts. */
  get root(): Table {
    return this.#parents()[0]?.parent.root ?? this;
  }

  isUnder(other: Table): boolean {
    return this === other || this.#parents().some(({ parent }) => parent.isUnder(other));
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
  chainFor(ctx: Context): Step {
    const { target } = partsOf(ctx);
    try {
      if (!target.plain) void target.reading;
    } catch (error) {
      // No prefix can be said to cover such a path, so it meets this router's plain middleware only.
      return this.routes[0]!.chainAround(() => {
        throw error;
      }, []);
    }
    if (this.#hosts.size > 0) {
      for (const pattern of hostPatterns(parseHost(target.host) ?? "")) {
        const chain = this.#hosts.get(pattern)?.chainFor(ctx);
        if (chain !== undefined) return chain;
      }
    }
    return this.#anyHost.chainFor(ctx)!;
  }
}
