import { internal } from "../context.ts";
import { encodePath, endsInSlash } from "../http/path.ts";
import type { FetchHandler, Handler } from "./types.ts";

/** A handler that hands a web-standard one the request, less the segments before the wildcard. */
export function foreignHandler(target: FetchHandler): Handler {
  return (context) => {
    const ctx = internal(context);
    const rest = ctx.reading.segments.slice(ctx.route!.restAt);
    // Spelt afresh from our reading, so that the target cannot see another path than the guards saw.
    const path = encodePath(rest) + (rest.length > 0 && endsInSlash(ctx.rawPath) ? "/" : "");
    const { method, request, signal, url } = ctx;
    const body = method === "GET" || method === "HEAD" ? null : request.body;
    const init = { method, headers: request.headers, body, signal, duplex: "half" };
    return target(new Request(url.origin + path + url.search, init));
  };
}
