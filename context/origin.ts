import { isOwnOrigin } from "../http/address/host.ts";
import type { RequestParts } from "./parts.ts";

/** Whether a browser sent the request from another origin. A client that is no browser passes. */
export function isFromOtherOrigin({ connection, target }: RequestParts): boolean {
  const site = connection.peek("sec-fetch-site");
  if (site !== null) return site !== "same-origin" && site !== "none";
  const origin = connection.peek("origin");
  // A web view may give `app.fetch` a scheme of its own.
  if (!connection.server && origin === target.text.slice(0, target.pathStart)) return false;
  return origin !== null && !isOwnOrigin(origin, target.host, target.secure);
}

/** Whether a request may change something, and came from another origin. */
export function isCrossOriginWrite(method: string, parts: RequestParts): boolean {
  return method !== "GET" && method !== "HEAD" && method !== "OPTIONS" && isFromOtherOrigin(parts);
}
