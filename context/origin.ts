import type { RequestContext } from "../context.ts";
import { HttpError, quote } from "../http/errors.ts";
import { isOwnOrigin } from "../http/host.ts";

/** Whether a browser sent the request from another origin. A client that is no browser passes. */
export function isCrossOrigin(ctx: RequestContext): boolean {
  const site = ctx.peek("sec-fetch-site");
  if (site !== null) return site !== "same-origin" && site !== "none";
  const origin = ctx.peek("origin");
  // A web view may give `app.fetch` a scheme of its own.
  if (ctx.site === undefined && origin === ctx.rawUrl.slice(0, ctx.pathStart)) return false;
  return origin !== null && !isOwnOrigin(origin, ctx.host, ctx.secure);
}

/** Throws a 403 for a request that may change something and came from a page we do not know. */
export function refuseCrossOrigin(ctx: RequestContext): void {
  const { method } = ctx;
  if (method === "GET" || method === "HEAD" || method === "OPTIONS") return;
  if (ctx.originAdmitted || !isCrossOrigin(ctx)) return;
  const origin = ctx.peek("origin");
  throw new HttpError(
    403,
    `Cannot accept a ${method} from ${origin === null ? "another origin" : quote(origin)}: ` +
      "it is not this server's origin. Admit it with cors({ origins })",
  );
}
