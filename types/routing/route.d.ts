import { type MatchedRoute } from "../context/parts.ts";
import type { Context, Untyped } from "../context/types.ts";
import type { RequestTarget } from "../http/request_target.ts";
import { type Step } from "./chain.ts";
import { type Pattern } from "./pattern.ts";
import type { ErrorHandler, Handler, Middleware } from "./types.ts";
/** What one router adds around the routes under it. */
export interface Hooks {
    readonly layers: {
        readonly prefix: Pattern;
        readonly middleware: Middleware;
    }[];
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
export declare class Route implements MatchedRoute {
    #private;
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
    constructor(pattern: Pattern, links: readonly Link[], action?: Action, host?: string);
    /** A mounted router's route as its parent sees it. Another copy of Porch may have made it. */
    static lift(route: Route, parent: Hooks, { prefix, host }: MountPoint): Route;
    get source(): string | undefined;
    get hasOwnNotFound(): boolean;
    /** The prefix that a router is mounted at on the way to this route, if it is on the way. */
    prefixOf(hooks: Hooks): Pattern | undefined;
    /** The middleware of the routers on the way, then the route's own, in the order of running. */
    get layers(): PlacedLayer[];
    /** Whether this route passes through middleware that `other` does not. */
    isGuardedBeyond(other: Route): boolean;
    missesGuardAt(other: readonly string[], method: string, { reading }: RequestTarget): boolean;
    params(target: RequestTarget): Untyped;
    describe(target: RequestTarget): string;
    notFound(ctx: Context): unknown;
    /** The route's own chain, composed on first use. */
    get chain(): Step;
    /** Another handler under the middleware of this route's routers, for a 400, 405 or OPTIONS. */
    chainAround(handler: Handler, keys?: readonly string[]): Step;
}
export {};
