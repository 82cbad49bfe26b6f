import type { RequestContext } from "../context.ts";
import { HttpError } from "../http/errors.ts";
import { encodePath, endsInSlash } from "../http/path.ts";
import type { BodyInit } from "../runtime/types.ts";
import type { FetchHandler, Handler } from "./types.ts";

/** Streamed and unlimited, unless middleware has read the body or set a limit for it. */
async function bodyOf(ctx: RequestContext): Promise<BodyInit | null> {
  const { method, request, body } = ctx;
  if (method === "GET" || method === "HEAD") return null;
  return body.isKept || body.isLimited ? await ctx.readBytes() : request.body;
}

/** A handler that hands a web-standard one the request, less the segments before the wildcard. */
export function foreignHandler(target: FetchHandler): Handler {
  return async (context) => {
    const ctx = context as RequestContext;
    const { method, request, signal, url } = ctx;
    if (/^(CONNECT|TRACE|TRACK)$/i.test(method)) {
      throw new HttpError(501, `Cannot pass on a ${method}: a Request cannot have that method`);
    }
    const rest = ctx.target.reading.segments.slice(ctx.position.route.restAt);
    // Encoded again from our reading, so that the target cannot see another path than the guards saw.
    const path = encodePath(rest) + (rest.length > 0 && endsInSlash(ctx.target.rawPath) ? "/" : "");
    const init = {
      method,
      headers: request.headers,
      body: await bodyOf(ctx),
      signal,
      duplex: "half",
    };
    return await target(new Request(url.origin + path + url.search, init as RequestInit));
  };
}
