import type { Context } from "../context/types.ts";
import { challenge } from "../http/bearer.ts";
import { HttpError } from "../http/errors.ts";
import { preflightMethod, refusePreflight } from "../routing/cross_origin.ts";
import type { Next } from "../routing/types.ts";

/**
 * The 401 for a request with no user. A preflight never has one, so a `cors` that was added later
 * may answer it first. Nothing else runs for it.
 */
export function refuse(ctx: Context, next: Next, offered: boolean): Promise<Response> {
  const preflight = preflightMethod(ctx) !== undefined;
  const why = preflight
    ? "a preflight has no token. Admit its origin with cors()"
    : offered
    ? "its token is invalid or has expired. Sign in again"
    : 'it has no token. Sign in, or send "Authorization: Bearer <token>"';
  const error = new HttpError(401, `Cannot accept the request: ${why}`, {
    headers: challenge(offered ? "invalid_token" : undefined),
  });
  if (!preflight) throw error;
  refusePreflight(ctx, error);
  return next();
}
