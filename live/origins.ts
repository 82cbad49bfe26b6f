import type { RequestContext } from "../context.ts";
import { isCrossOrigin } from "../context/origin.ts";
import { HttpError, quote } from "../http/errors.ts";

/** Makes the check of who may open a socket: our own pages, and those of `origins`. */
export function originCheck(origins: readonly string[] | "*" = []): (ctx: RequestContext) => void {
  const allowed = [origins].flat().map((origin) => {
    // Web views use schemes such as "app://", whose `origin` the URL standard gives as "null".
    const url = URL.parse(origin);
    if (url?.host) return `${url.protocol}//${url.host}`;
    if (origin === "*" || origin === "null") return origin;
    throw new TypeError(`Cannot use "${origin}" as an origin: write it like "https://example.com"`);
  });
  return (ctx) => {
    const origin = ctx.peek("origin");
    if (
      allowed.includes("*") || (origin !== null && allowed.includes(origin)) || !isCrossOrigin(ctx)
    ) return;
    throw new HttpError(
      403,
      `Cannot open a WebSocket from ${origin === null ? "another origin" : quote(origin)}: ` +
        "it is not this server's origin. Add it to origins",
    );
  };
}
