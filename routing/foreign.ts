import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { HttpError } from "../http/errors.ts";
import { encodePath, endsInSlash } from "../http/path.ts";
import type { BodyInit } from "../runtime/types.ts";
import type { FetchHandler, Handler } from "./types.ts";

/** Streamed and unlimited, unless middleware has read the body or set a limit for it. */
async function bodyOf(ctx: Context): Promise<BodyInit | null> {
  const { method, request } = ctx;
  const { body } = partsOf(ctx);
  if (method === "GET" || method === "HEAD") return null;
  return body.isKept || body.isLimited ? await body.asSent() : request.body;
}

/** A handler that hands a web-standard one the request, less the segments before the wildcard. */
export function foreignHandler(handler: FetchHandler): Handler {
  return async (ctx) => {
    const { method, url } = ctx;
    const { target, connection, position } = partsOf(ctx);
    if (/^(CONNECT|TRACE|TRACK)$/i.test(method)) {
      throw new HttpError(501, `Cannot pass on a ${method}: a Request cannot have that method`);
    }
    void connection.signal; // It must be asked for before the client can have left.
    const rest = target.reading.segments.slice(position.route.restAt);
    // Encoded again from our reading, so that the handler cannot see another path than the guards saw.
    const path = encodePath(rest) + (rest.length > 0 && endsInSlash(target.rawPath) ? "/" : "");
    return await handler(connection.passOn(url.origin + path + url.search, await bodyOf(ctx)));
  };
}
