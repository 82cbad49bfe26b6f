import type { Context } from "../context/types.ts";
import { splitList } from "../http/fields.ts";
import type { RequestTarget } from "../http/request_target.ts";
import { isCrossOrigin } from "../routing/cross_origin.ts";

/** These describe one connection (RFC 9110, section 7.6.1), or the server at its end. */
const HOP_BY_HOP =
  /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|http2-settings|alt-svc)$/;

/** Ours to write. CGI-style servers read "_" in a name as "-". */
const REWRITTEN =
  /^(host|expect|content-length|proxy|forwarded|x[-_]forwarded[-_].*|x[-_]real[-_]ip|sec-websocket-.*)$/;

function endToEnd(source: Headers, alsoDropped?: RegExp): Headers {
  const named = new Set(splitList(source.get("connection")?.toLowerCase()));
  const headers = new Headers();
  for (const [name, value] of source) {
    if (HOP_BY_HOP.test(name) || named.has(name) || alsoDropped?.test(name)) continue;
    headers.append(name, value);
  }
  return headers;
}

/** The client's headers as the target gets them. */
export function requestHeaders(
  ctx: Context,
  { host, secure }: RequestTarget,
  target: string,
  client?: string,
): Headers {
  const headers = endToEnd(ctx.request.headers, REWRITTEN);
  if (client !== undefined) headers.set("x-forwarded-for", client);
  headers.set("x-forwarded-host", host);
  headers.set("x-forwarded-proto", secure ? "https" : "http");
  // Host becomes the target's, so our own origin must too, or the target would take it for foreign.
  if (headers.has("origin") && !isCrossOrigin(ctx)) headers.set("origin", target);
  return headers;
}

/** The target's headers as the client gets them. */
export function responseHeaders(source: Headers, url: string): Headers {
  const headers = endToEnd(source);
  const location = URL.parse(headers.get("location") ?? "");
  // The target knows itself by an address that the client may not be able to reach.
  if (location && location.origin === new URL(url).origin) {
    const { pathname, search, hash } = location;
    // Without the dot, a path that starts with "//" would name another host.
    headers.set("location", (pathname.startsWith("//") ? "/." : "") + pathname + search + hash);
  }
  return headers;
}
