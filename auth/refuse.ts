import type { RequestContext } from "../context.ts";
import { challenge } from "../http/bearer.ts";
import { HttpError } from "../http/errors.ts";
import { Route } from "../routing/route.ts";
import { ALL } from "../routing/tree.ts";
import type { Next } from "../routing/types.ts";

function isPreflight(ctx: RequestContext): boolean {
  return ctx.method === "OPTIONS" && ctx.peek("origin") !== null &&
    ctx.peek("access-control-request-method") !== null;
}

/** Whether the chain of an OPTIONS request ends in the router's own answer, and not in a handler. */
function isAnsweredByRouter({ route }: RequestContext): boolean {
  const method = route instanceof Route ? route.target?.method : undefined;
  return method !== undefined && method !== "OPTIONS" && method !== ALL;
}

/**
 * Throws the 401 for a request with no user. A preflight never has one, so it may go on to a `cors`
 * that was added later, provided that none of the app's handlers would get it.
 */
export async function refuse(ctx: RequestContext, next: Next, offered: boolean): Promise<Response> {
  let why = offered
    ? "its token is invalid or has expired. Sign in again"
    : 'it has no token. Sign in, or send "Authorization: Bearer <token>"';
  if (isPreflight(ctx)) {
    const response = isAnsweredByRouter(ctx) ? await next() : undefined;
    if (response?.status === 204 && response.headers.has("access-control-allow-origin")) {
      return response;
    }
    why = "a preflight has no token. Admit its origin with cors(), added before auth()";
  }
  throw new HttpError(401, `Cannot accept the request: ${why}`, {
    headers: challenge(offered ? "invalid_token" : undefined),
  });
}
