import type { RequestContext } from "../context.ts";
import { challenge } from "../http/bearer.ts";
import { HttpError } from "../http/errors.ts";
import type { Next } from "../routing/types.ts";

function isPreflight(ctx: RequestContext): boolean {
  return ctx.method === "OPTIONS" && ctx.peek("origin") !== null &&
    ctx.peek("access-control-request-method") !== null;
}

/**
 * The 401 for a request with no user. A preflight never has one, so a `cors` that was added later
 * may answer it first. Nothing else runs for it.
 */
export function refuse(ctx: RequestContext, next: Next, offered: boolean): Promise<Response> {
  const preflight = isPreflight(ctx);
  const why = preflight
    ? "a preflight has no token. Admit its origin with cors()"
    : offered
    ? "its token is invalid or has expired. Sign in again"
    : 'it has no token. Sign in, or send "Authorization: Bearer <token>"';
  const error = new HttpError(401, `Cannot accept the request: ${why}`, {
    headers: challenge(offered ? "invalid_token" : undefined),
  });
  if (!preflight) throw error;
  ctx.refusal = error;
  return next();
}
