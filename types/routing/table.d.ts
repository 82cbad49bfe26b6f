import type { RequestContext } from "../context.ts";
import type { Step } from "./chain.ts";
import { type Hooks, type Place, Route } from "./route.ts";
/** The table behind each Router. */
export declare const tables: WeakMap<object, Table>;
/** Every route under one router, its mounts' included, flattened so that a lookup is one walk. */
export declare class Table {
    #private;
    readonly hooks: Hooks;
    readonly routes: Route[];
    constructor();
    /** Adds routes here and in every router above, or throws and adds none. */
    add(routes: readonly Route[]): void;
    mount(child: Table, place: Place): void;
    /** The outermost table above this one. Where a router is mounted twice, the first mount counts. */
    get root(): Table;
    /** Whether a name belongs to a virtual host. */
    hasHost(name: string): boolean;
    /** The chain that answers a request: its route's, or one that ends in a 400, 404 or 405. */
    chainFor(ctx: RequestContext): Step;
}
