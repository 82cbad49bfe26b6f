import type { Untyped, User } from "../context/types.ts";
import { Router } from "../router.ts";
import { type Pattern } from "../routing/pattern.ts";
import type { Endpoint, EndpointFunction } from "./types.ts";
/**
 * Declares one operation of an API: `endpoint(method, pattern, spec, ...middleware, handler)`.
 *
 * ```ts
 * import { endpoint, endpoints, Router } from "@porch/porch";
 * import { z } from "zod";
 *
 * const query = z.object({ page: z.number().default(1) });
 * const api = {
 *   "/users": { list: endpoint("GET", "/", { query }, (ctx) => ({ page: ctx.input.query.page })) },
 * };
 * new Router().mount("/api", endpoints(api));
 * ```
 */
export declare const endpoint: EndpointFunction;
/**
 * Gives {@linkcode endpoint} with types for `ctx.state` and `ctx.user`. Nothing checks them at run
 * time. `ctx.user` is undefined on a public path, so write `ctx.user!` where `auth` has closed the
 * route.
 */
export declare function endpointWith<State extends Untyped = Untyped, AppUser extends User = User>(): EndpointFunction<State, AppUser>;
export declare function isEndpoint(value: unknown): value is Endpoint;
/** Adds the endpoints in a group to a router, which is mounted at `mount`, under `prefix`. */
export declare function addEndpoints(router: Router, group: object, mount: Pattern, prefix?: Pattern): void;
/**
 * A router that serves an API: an object of endpoints, nested to any depth. A key that starts with
 * "/" is a prefix, and any other key is only a name.
 */
export declare function endpoints(api: object): Router;
