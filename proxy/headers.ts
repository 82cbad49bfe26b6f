import type { Context } from "../context/types.ts";
import { splitList } from "../http/fields.ts";
import { parseHost } from "../http/address/host.ts";
import type { RequestTarget } from "../http/request_target.ts";
import { isCrossOrigin } from "../routing/cross_origin.ts";

/** These describe one connection (RFC 9110, section 7.6.1), or the server at its end. */
const HOP_BY_HOP =
  /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|http2-settings|alt-svc)$/;

/** The proxy sets these itself. CGI-style servers read "_" in a name as "-". */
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
  { host, secure, prefix }: RequestTarget,
  target: string,
  client?: string,
): Headers {
  const headers = endToEnd(ctx.request.headers, REWRITTEN);
  if (client !== undefined) headers.set("x-forwarded-for", client);
  headers.set("x-forwarded-host", host);
  headers.set("x-forwarded-proto", secure ? "https" : "http");
  if (prefix) headers.set("x-forwarded-prefix", prefix);
  headers.append("via", "1.1 porch");
  // Host becomes the target's, so our own origin must too, or the target would take it for foreign.
  if (headers.has("origin") && !isCrossOrigin(ctx)) headers.set("origin", target);
  return headers;
}

/** The target knows itself by an address that the client may not be able to reach. */
function publicLocation(location: string, url: string, prefix: string): string {
  // A target that reads X-Forwarded-Prefix has added the prefix already.
  const prefixed = (path: string): string =>
    path.startsWith(prefix) && /^([/?#]|$)/.test(path.slice(prefix.length)) ? path : prefix + path;
  if (!/^(https?:)?\/\//i.test(location)) {
    return location[0] === "/" ? prefixed(location) : location;
  }
  // Each character of a header is one byte, which the URL parser would encode again as UTF-8.
  const escape = (byte: string): string => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`;
  const parsed = URL.parse(location.replace(/[\x80-\xff]/g, escape), url);
  if (parsed?.origin !== new URL(url).origin) return location;
  const path = prefixed(parsed.pathname);
  // Without the dot, a path that starts with "//" would name another host.
  return (path.startsWith("//") ? "/." : "") + path + parsed.search + parsed.hash;
}

/** A browser drops a cookie whose Domain does not cover the host that it asked. Without one it keeps it. */
function publicCookie(cookie: string, host: string): string {
  const name = `.${parseHost(host)}`;
  return cookie.replace(/;[ \t]*domain[ \t]*=([^;]*)/gi, (attribute, value: string) => {
    const domain = value.trim().toLowerCase().replace(/^\./, "");
    return name.endsWith(`.${domain}`) ? attribute : "";
  });
}

/** The target's headers as the client gets them. */
export function responseHeaders(
  source: Headers,
  url: string,
  { host, prefix }: RequestTarget,
): Headers {
  const headers = endToEnd(source);
  const location = headers.get("location");
  if (location !== null) headers.set("location", publicLocation(location, url, prefix));
  const cookies = headers.getSetCookie();
  headers.delete("set-cookie");
  for (const cookie of cookies) headers.append("set-cookie", publicCookie(cookie, host));
  return headers;
}
