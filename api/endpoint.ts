import type { Untyped, User } from "../context/types.ts";
import { show } from "../util/options.ts";
import { traitsOf, withTraits } from "../util/traits.ts";
import { Router } from "../router.ts";
import { formatPattern, parsePattern, parsePrefix, type Pattern } from "../routing/pattern.ts";
import type { Handler, Middleware } from "../routing/types.ts";
import { checkedHandler } from "./checked.ts";
import { withKey } from "./operation_ids.ts";
import { checkRoute } from "./spec.ts";
import type { Endpoint, EndpointFunction, EndpointSpec } from "./types.ts";

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

type Chain = [...Middleware[], Handler];

function chainOf(value: unknown): Chain | undefined {
  return traitsOf<{ chain: Chain }>(value).chain;
}

function declare(
  method: string,
  pattern: string,
  spec: EndpointSpec,
  ...chain: unknown[]
): Endpoint {
  if (!METHODS.includes(method)) {
    throw new TypeError(
      `Cannot add an endpoint with the method ${show(method)}: use ${METHODS.join(", ")}`,
    );
  }
  const segments = parsePattern(pattern, `add ${method}`);
  const handler = checkedHandler(spec, chain.at(-1) as Handler, `add ${method} "${pattern}"`);
  checkRoute(spec, [method], segments);
  const traits = { chain: [...chain.slice(0, -1), handler] };
  return Object.freeze(withTraits({ method, pattern, spec }, traits));
}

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
export const endpoint: EndpointFunction = declare as EndpointFunction;

/**
 * Gives {@linkcode endpoint} with types for `ctx.state` and `ctx.user`. Nothing checks them at run
 * time. `ctx.user` is undefined on a public path, so write `ctx.user!` where `auth` has closed the
 * route.
 */
export function endpointWith<
  State extends Untyped = Untyped,
  AppUser extends User = User,
>(): EndpointFunction<State, AppUser> {
  return declare as EndpointFunction<State, AppUser>;
}

export function isEndpoint(value: unknown): value is Endpoint {
  return chainOf(value) !== undefined;
}

/** Adds the endpoints in a group to a router, which is mounted at `mount`, under `prefix`. */
export function addEndpoints(
  router: Router,
  group: object,
  mount: Pattern,
  prefix: Pattern = [],
): void {
  for (const [key, value] of Object.entries(group)) {
    const under = key[0] === "/" ? [...prefix, ...parsePrefix(key, "add endpoints at")] : prefix;
    if (isEndpoint(value)) {
      const own = parsePattern(value.pattern, "add route");
      checkRoute(value.spec, [value.method], own, [...mount, ...under]);
      const chain = [...chainOf(value)!] as Chain;
      if (key[0] !== "/") chain[chain.length - 1] = withKey(chain.at(-1) as Handler, key);
      router.on(value.method, formatPattern([...under, ...own]), ...chain);
    } else if (isGroup(value)) addEndpoints(router, value, mount, under);
    else {
      throw new TypeError(
        `Cannot add "${key}" to the API: make it with endpoint(), or make it a plain object of endpoints`,
      );
    }
  }
}

/** A plain object or a module. */
function isGroup(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  return value.constructor === Object || value.constructor === undefined;
}

/**
 * A router that serves an API: an object of endpoints, nested to any depth. A key that starts with
 * "/" is a prefix, and any other key is only a name.
 */
export function endpoints(api: object): Router {
  if (!isGroup(api) || isEndpoint(api)) {
    throw new TypeError("Cannot serve this API: pass an object, like { list: endpoint(…) }");
  }
  const router = new Router();
  addEndpoints(router, api, []);
  return router;
}
