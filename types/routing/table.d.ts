import type { Context } from "../context/types.ts";
import type { Step } from "./chain.ts";
import { type Hooks, type MountPoint, Route } from "./route.ts";
/** The table behind a Router, and undefined for any other value. */
export declare function tableOf(router: unknown): Table | undefined;
/**
 * Every route under one router, its mounts' included, flattened so that a lookup is one walk. A
 * parent or child may belong to another copy of Porch, so tables use only each other's public members.
 */
export declare class Table {
    #private;
    readonly hooks: Hooks;
    readonly routes: Route[];
    constructor();
    /** Adds routes here and in every router above, or throws and adds none. */
    add(routes: readonly Route[], from?: MountPoint): void;
    /** Checks routes, ours or those of the child at `from`. Gives the function that adds them. */
    prepare(given: readonly Route[], from?: MountPoint): () => void;
    mount(child: Table, at: MountPoint): void;
    addParent(parent: Table, at: MountPoint): void;
    /** Has every chain through this router composed again on its next use. */
    hooksChanged(): void;
    /** The outermost table above this one. Where a router is mounted twice, the first mount counts. */
    get root(): Table;
    isUnder(other: Table): boolean;
    /** Whether a name belongs to a virtual host. */
    hasHost(name: string): boolean;
    /** The chain that answers a request: its route's, or one that ends in a 400, 404 or 405. */
    chainFor(ctx: Context): Step;
}
