import { type MatchedRoute, partsOf } from "../context/parts.ts";
import type { Context, Untyped } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import type { RequestTarget } from "../http/request_target.ts";
import { compose, type Step } from "./chain.ts";
import { formatPattern, isCaptured, isGuardedBy, type Pattern, startsWith } from "./pattern.ts";
import { type Recover, recoverByDefault, recoverWith } from "./recover.ts";
import type { ErrorHandler, Handler, Middleware } from "./types.ts";

/** What one router adds around the routes under it. */
export interface Hooks {
  readonly layers: { readonly prefix: Pattern; readonly middleware: Middleware }[];
  onError?: ErrorHandler;
  notFound?: Handler;
  /** Goes up when these hooks or a mounted router's change, so that chains are composed again. */
  revision: number;
}

/** A router on the way to a route, and the prefix that it is mounted at. */
interface Link {
  readonly hooks: Hooks;
  readonly prefix: Pattern;
}

/** A middleware, the prefix that it covers, and the part of that prefix where its router is mounted. */
export interface PlacedLayer {
  readonly middleware: Middleware;
  readonly prefix: Pattern;
  readonly mount: Pattern;
}

/** Where a router is mounted in its parent. */
export interface MountPoint {
  readonly prefix: Pattern;
  readonly host?: string;
}

/** What was passed to `on`. */
interface Action {
  readonly method: string;
  readonly middleware: readonly Middleware[];
  readonly handler: Handler;
}

/**
 * A route as one router sees it, with every mount between them written out. Without an action it
 * stands for a router itself, and answers the misses under its prefix.
 */
export class Route implements MatchedRoute {
  readonly pattern: Pattern;
  readonly host: string | undefined;
  readonly action: Action | undefined;
  readonly restAt: number;
  /** The only clean path that matches, when the pattern is plain literals. */
  readonly fixedPath: string | undefined;
  /** From the router that holds this object down to the one that the route was added to. */
  readonly links: readonly Link[];
  /** Finds the router mounted deepest over a path. Set by the table that holds this route. */
  scopeOver: ((keys: readonly string[]) => Route | undefined) | undefined;
  /** Finds the route and the router that a path names. Set by the table that holds this route. */
  ownersOf: ((keys: readonly string[], method: string) => (Route | undefined)[]) | undefined;
  #step: Step | undefined;
  #source: string | undefined;
  #revision = -1;

  constructor(pattern: Pattern, links: readonly Link[], action?: Action, host?: string) {
    this.pattern = pattern;
    this.links = links;
    this.action = action;
    this.host = host;
    this.restAt = pattern.findIndex((segment) => segment.kind === "rest");
    const fixed = pattern.every(({ kind, text }) =>
      kind === "literal" && /^[\w.~@:,=+!$&-]+$/.test(text)
    );
    this.fixedPath = fixed && action ? `/${pattern.map(({ text }) => text).join("/")}` : undefined;
  }

  /** A mounted router's route as its parent sees it. Another copy of Porch may have made it. */
  static lift(route: Route, parent: Hooks, { prefix, host }: MountPoint): Route {
    const pattern = [...prefix, ...route.pattern];
    const twice = prefix.find((outer) =>
      isCaptured(outer) && route.pattern.some((own) => isCaptured(own) && own.text === outer.text)
    );
    if (twice) {
      throw new TypeError(
        `Cannot add route "${formatPattern(pattern)}": it names "${twice.text}" twice. Rename one`,
      );
    }
    const links = route.links.map((link) => ({ ...link, prefix: [...prefix, ...link.prefix] }));
    const own = { hooks: parent, prefix: [] };
    return new Route(pattern, [own, ...links], route.action, route.host ?? host);
  }

  get source(): string | undefined {
    return this.action && (this.#source ??= formatPattern(this.pattern));
  }

  get hasOwnNotFound(): boolean {
    return this.links.at(-1)!.hooks.notFound !== undefined;
  }

  /** The prefix that a router is mounted at on the way to this route, if it is on the way. */
  prefixOf(hooks: Hooks): Pattern | undefined {
    return this.links.find((link) => link.hooks === hooks)?.prefix;
  }

  /** The middleware of the routers on the way, then the route's own, in the order of running. */
  get layers(): PlacedLayer[] {
    const own = (this.action?.middleware ?? []).map((middleware) => ({ middleware, prefix: [] }));
    return this.links.flatMap(({ hooks, prefix: mount }, index) =>
      [...hooks.layers, ...index === this.links.length - 1 ? own : []]
        .map(({ middleware, prefix }) => ({ middleware, mount, prefix: [...mount, ...prefix] }))
    );
  }

  /** Whether this route passes through middleware that `other` does not. */
  isGuardedBeyond(other: Route): boolean {
    const ownLinks = this.links.slice(this.#sharedLinks(other));
    return Boolean(this.action?.middleware.length) ||
      ownLinks.some((link) => link.hooks.layers.length > 0);
  }

  missesGuardAt(other: readonly string[], method: string, { reading }: RequestTarget): boolean {
    const prefixes = this.links.flatMap((link) =>
      link.hooks.layers.map((layer) => [...link.prefix, ...layer.prefix])
    );
    if (prefixes.some((prefix) => startsWith(other, prefix) && !isGuardedBy(reading, prefix))) {
      return true;
    }
    const own = this.ownersOf!(reading.keys, method);
    return this.ownersOf!(other, method)
      .some((owner) => owner && !own.includes(owner) && owner.isGuardedBeyond(this));
  }

  #sharedLinks(other: Route): number {
    const first = this.links.findIndex((link, index) => link.hooks !== other.links[index]?.hooks);
    return first < 0 ? this.links.length : first;
  }

  params(target: RequestTarget): Untyped {
    const params: Untyped = {};
    const { text: url, pathEnd } = target;
    for (let i = 0, end = target.pathStart; i < this.pattern.length; i++) {
      const { kind, text } = this.pattern[i]!;
      // A plain path's segments are taken from where they stand, which spares splitting it.
      let start = end;
      while (start < pathEnd && url.charCodeAt(start) === 0x2f) start++;
      for (end = start; end < pathEnd && url.charCodeAt(end) !== 0x2f;) end++;

      if (kind === "rest") params[text] = target.reading.segments.slice(i).join("/");
      else if (kind !== "literal" && kind !== "any") {
        const value = target.plain ? url.slice(start, end) : target.reading.segments[i];
        params[text] = kind === "int" ? Number(value) : value;
      }
    }
    return params;
  }

  describe(target: RequestTarget): string {
    return this.pattern.some((segment) => isCaptured(segment) && segment.text !== "*")
      ? formatPattern(this.pattern)
      : target.rawPath;
  }

  notFound(ctx: Context): unknown {
    // A wildcard's miss under the prefix of a mounted router belongs to that router.
    const scope = this.action && this.scopeOver?.(partsOf(ctx).target.reading.keys);
    if (scope && scope.pattern.length > this.restAt) {
      return scope.#compose(
        { middleware: [], handler: () => scope.notFound(ctx) },
        undefined,
        this,
      )(ctx);
    }
    const handler = this.links.findLast((link) => link.hooks.notFound)?.hooks.notFound;
    if (!handler) throw new HttpError(404, `Cannot find ${quote(ctx.path)}`);
    return Promise.resolve(handler(ctx)).then((value) => partsOf(ctx).reply.finish(value, 404));
  }

  /** The route's own chain, composed on first use. */
  get chain(): Step {
    const { revision } = this.links[0]!.hooks;
    if (this.#revision !== revision) {
      const keys = this.fixedPath === undefined ? undefined : this.pattern.map(({ text }) => text);
      this.#step = this.#compose(
        this.action ?? { middleware: [], handler: (ctx) => this.notFound(ctx) },
        keys,
      );
      this.#revision = revision;
    }
    return this.#step!;
  }

  /** Another handler under the middleware of this route's routers, for a 400, 405 or OPTIONS. */
  chainAround(handler: Handler, keys?: readonly string[]): Step {
    return this.#compose({ middleware: [], handler }, keys);
  }

  /**
   * With `keys`, the path is known, and so is which prefixes cover it. A request that has already
   * `matched` another route does not meet again the middleware of the routers that the two share.
   */
  #compose(
    { middleware, handler }: Omit<Action, "method">,
    keys: readonly string[] | undefined,
    matched?: Route,
  ): Step {
    const route = matched ?? this;
    const passedLinks = matched ? this.#sharedLinks(matched) : 0;
    const recovers: Recover[] = [];
    for (const { hooks: { onError } } of this.links) {
      const parent = recovers.at(-1) ?? recoverByDefault;
      recovers.push(onError ? recoverWith(onError, parent) : parent);
    }
    const stages = this.links.flatMap((link, index) => {
      const setting = {
        position: { route, mountDepth: link.prefix.length },
        recover: recovers[index]!,
      };
      const shared = index < passedLinks ? [] : link.hooks.layers;
      const own = index < this.links.length - 1 ? [] : middleware;
      return [...shared, ...own.map((middleware) => ({ middleware, prefix: [] }))]
        .map((layer) => ({ ...layer, ...setting, mount: link.prefix }));
    });
    const position = { route, mountDepth: this.links.at(-1)!.prefix.length };
    return compose(stages, handler, { position, recover: recovers.at(-1)! }, keys);
  }
}
