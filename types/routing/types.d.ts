import type { Context, Untyped, User } from "../context/types.ts";
/**
 * Answers a request. A string is text, `undefined` is 204, bytes and streams are bodies, a Response
 * is itself, and anything else is JSON. The result of a `fetch` loses the headers of the other
 * server's connection and compression. For a stream that does not end by itself, use `chunked`,
 * because `server.stop()` can end that.
 */
export type Handler<State = Untyped, Params = Untyped, AppUser = User> = (ctx: Context<State, Params, AppUser>) => unknown;
/** Runs the rest of the chain. Always gives a response whose headers can be set. */
export type Next = () => Promise<Response>;
/** Wraps what comes after it. Returning nothing after `next()` keeps the response that it gave. */
export type Middleware<State = Untyped, Params = Untyped, AppUser = User> = (ctx: Context<State, Params, AppUser>, next: Next) => unknown;
/** Answers for an error. Returning nothing, or throwing, passes it to the parent or the default. */
export type ErrorHandler<State = Untyped, AppUser = User> = (error: unknown, ctx: Context<State, Untyped, AppUser>) => unknown;
/** Any web-standard handler, such as those of `@std/http`. */
export type FetchHandler = (request: Request) => Response | Promise<Response>;
/** A route's own middleware, then its handler. */
export type RouteChain<State, Pattern extends string, AppUser = User, MountParams = unknown> = [
    ...middleware: Middleware<State, ParamsOf<Pattern> & MountParams, AppUser>[],
    handler: Handler<State, ParamsOf<Pattern> & MountParams, AppUser>
];
/** The type of `ctx.params` for a pattern. */
export type ParamsOf<Pattern extends string> = string extends Pattern ? Untyped : Pattern extends `${infer Head}/${infer Rest}` ? (Head extends `:${string}` ? ParamsOf<Head> : string extends Head ? Untyped : unknown) & ParamsOf<Rest> : Pattern extends `:${infer Name}<int>` ? {
    [Key in Name]: number;
} : Pattern extends `:${infer Name}<${string}>` ? {
    [Key in Name]: string;
} : Pattern extends `:${infer Name}` ? {
    [Key in Name]: string;
} : Pattern extends "*" ? {
    "*": string;
} : Pattern extends `*${infer Name}` ? {
    [Key in Name]: string;
} : Record<never, never>;
/** A route as `router.routes` lists it. */
export interface RouteInfo {
    /** In upper case. "ALL" stands for every method. */
    readonly method: string;
    /** With the prefixes of its mounts. */
    readonly pattern: string;
    /** The virtual host that it belongs to, if any. */
    readonly host?: string;
}
