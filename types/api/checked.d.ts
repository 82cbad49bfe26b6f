import type { Untyped, User } from "../context/types.ts";
import type { Handler } from "../routing/types.ts";
import type { EndpointContext, EndpointSpec, KeepLiterals, Returned } from "./types.ts";
/** The spec of a handler that {@linkcode checked} made. */
export declare function specOf(handler: object): EndpointSpec | undefined;
/** Wraps a handler in the checks of a spec. `action` starts the message for a mistake. */
export declare function checkedHandler(spec: EndpointSpec, handler: Handler, action: string): Handler;
/**
 * Gives a plain route the checks, types and documentation of an endpoint.
 *
 * ```ts
 * import { checked, Router } from "@porch/porch";
 * import { z } from "zod";
 *
 * const body = z.object({ name: z.string() });
 * new Router().post("/hello", checked({ body }, (ctx) => `Hello, ${ctx.input.body.name}`));
 * ```
 */
export declare function checked<Spec extends EndpointSpec, State = Untyped, Params = Untyped, AppUser = User>(spec: Spec, handler: (ctx: EndpointContext<Spec, State, Params, AppUser>) => Returned<Spec> & KeepLiterals<Spec>): Handler<State, Params, AppUser>;
