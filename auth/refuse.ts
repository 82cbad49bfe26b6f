import type { Context } from "../context/types.ts";
import { challenge } from "../http/credentials/bearer.ts";
import { HttpError } from "../http/errors.ts";
import { preflightMethod, refusePreflight } from "../routing/cross_origin.ts";
import type { Next } from "../routing/types.ts";

/**
 * The 401 for a request with no user. A preflight never has one, so a `cors` that was added later
 * may answer it first. Nothing else runs for it.
 */
export function unauthorized(
  ctx: Context,
  next: Next,
  why: string,
  headers: Record<string, string>,
): Promise<Response> {
  const preflight = preflightMethod(ctx) !== undefined;
  if (preflight) why = "a preflight has no token or password. Admit its origin with cors()";
  const error = new HttpError(401, `Cannot accept the request: ${why}`, {
    headers: { ...headers },
  });
  if (!preflight) throw error;
  refusePreflight(ctx, error);
  return next();
}

/** The 401 for a request with no good token. `offered` says whether it had any. */
export function refuse(ctx: Context, next: Next, offered: boolean): Promise<Response> {
  const why = offered
    ? "its token is invalid or has expired. Sign in again"
    : 'it has no token. Sign in, or send "Authorization: Bearer <token>"';
  return unauthorized(ctx, next, why, challenge(offered ? "invalid_token" : undefined));
}
