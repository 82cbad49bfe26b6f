import { partsOf } from "../context.ts";
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { isFieldValue, isToken, listHas } from "../http/fields.ts";
import { checkDelay, checkLimit, checkOptions } from "../http/options.ts";
import { encodePath, endsInSlash } from "../http/path.ts";
import type { RequestTarget } from "../http/request_target.ts";
import { enforceOriginPolicy, socketOriginCheck } from "../routing/cross_origin.ts";
import { MAX_OPEN_FETCHES } from "../runtime/direct_fetch.ts";
import { clientReader, type TrustProxy } from "../http/client_address.ts";
import { exchange } from "./exchange.ts";
import { requestHeaders } from "./headers.ts";
import { Tunnels } from "./tunnels.ts";

/** Options of {@linkcode proxy}. */
export interface ProxyOptions {
  /** Request headers for the target, which replace the client's. `undefined` removes one. */
  headers?:
    | Record<string, string | undefined>
    | ((ctx: Context) => Record<string, string | undefined>);
  /** How long the target may take to begin its answer before a 504. Default: 120 000. 0 is no limit. */
  timeoutMs?: number;
  /** The proxies in front whose `X-Forwarded-For` names the client. Default: none. */
  trustProxy?: TrustProxy;
  /** The browser origins that may open WebSockets besides the server's own, or "*" for any. */
  origins?: readonly string[] | "*";
  /**
   * When the proxies of this process have this many requests open, another gets 503 with
   * `Retry-After`. Default: 240 on Bun, which queues every `fetch` past 256, and no limit on Deno.
   */
  maxRequests?: number;
  /** Past this many WebSockets, a handshake gets 503 with `Retry-After`. Default: 1000. */
  maxConnections?: number;
  /** A larger WebSocket message from the client closes the socket with 1009. Default: 16 MiB. */
  maxMessageBytes?: number;
  /** A WebSocket is closed with 1013 when either end is this far behind. Default: 16 MiB. */
  maxBufferedBytes?: number;
}

const SIXTEEN_MIB = 16 * 1024 * 1024;
const HIDDEN_DOTS = /(^|[/\\])\.\.([/\\]|$)/;

function readTarget(target: string | URL): string {
  const url = URL.parse(String(target));
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  const shown = url?.password ? url.origin : String(target);
  throw new TypeError(
    `Cannot proxy to "${shown}": pass an origin such as "http://localhost:5173", ` +
      "with no path, query or user",
  );
}

/** The path and query for the target, encoded again from the reading that our guards saw. */
function pathAndQuery(target: RequestTarget): string {
  const { segments, splitReadings } = target.reading;
  // A target that decodes before it resolves would climb out of the prefix that was proxied.
  if (splitReadings && segments.some((segment) => HIDDEN_DOTS.test(segment))) {
    throw new HttpError(
      400,
      `Cannot forward ${quote(target.path)}: it has ".." beside an escaped slash`,
    );
  }
  // Some servers drop what follows a bare ";", and would read "/admin;x" as "/admin".
  const path = encodePath(segments).replaceAll(";", "%3B");
  const slash = segments.length > 0 && endsInSlash(target.rawPath) ? "/" : "";
  return path + slash + target.search;
}

function checkHeaders(headers: Record<string, string | undefined>): void {
  for (const [name, value] of Object.entries(headers)) {
    if (!isToken(name) || !isFieldValue(value ?? "")) {
      throw new TypeError(
        `Cannot add header ${quote(name)}: it holds a character that HTTP does not allow`,
      );
    }
    if (name.toLowerCase() === "host") {
      throw new TypeError('Cannot add header "host": it is always the name in the target');
    }
  }
}

/**
 * Forwards requests, with their whole path, to one origin. Bodies stream both ways, and WebSockets
 * pass through. Use it as a route's handler, or in `use`, where it answers all that reaches it.
 *
 * ```ts
 * import { proxy, Router } from "@porch/porch";
 *
 * new Router().get("/api/time", () => Date.now()).all("/*", proxy("http://localhost:5173"));
 * ```
 */
export function proxy(
  target: string | URL,
  options: ProxyOptions = {},
): (ctx: Context) => Promise<Response> {
  checkOptions("proxy", options, [
    "headers",
    "timeoutMs",
    "trustProxy",
    "origins",
    "maxRequests",
    "maxConnections",
    "maxMessageBytes",
    "maxBufferedBytes",
  ]);
  const origin = readTarget(target);
  const { headers: added = {} } = options;
  if (typeof added !== "function") checkHeaders(added);
  const timeoutMs = checkDelay("timeoutMs", options.timeoutMs ?? 120_000);
  const maxRequests = checkLimit("maxRequests", options.maxRequests ?? MAX_OPEN_FETCHES);
  const clientOf = clientReader(options.trustProxy);
  const checkOrigin = socketOriginCheck(options.origins);
  const tunnels = new Tunnels(checkLimit("maxConnections", options.maxConnections ?? 1000), {
    heartbeatMs: 30_000,
    maxMessageBytes: checkLimit("maxMessageBytes", options.maxMessageBytes ?? SIXTEEN_MIB),
    maxBufferedBytes: checkLimit("maxBufferedBytes", options.maxBufferedBytes ?? SIXTEEN_MIB),
  });

  return async (ctx) => {
    if (ctx instanceof Request) {
      throw new TypeError('Cannot mount a proxy: add it with all("/prefix/*", proxy(target))');
    }
    const parts = partsOf(ctx);
    // In `use`, the router's own check comes after us, and so never runs.
    enforceOriginPolicy(ctx);
    const isSocket = listHas(parts.connection.peek("upgrade"), "websocket");
    if (isSocket) checkOrigin(ctx);

    const url = origin + pathAndQuery(parts.target);
    const headers = requestHeaders(ctx, parts.target, origin, clientOf(ctx)?.text);
    for (const [name, value] of Object.entries(typeof added === "function" ? added(ctx) : added)) {
      if (value === undefined) headers.delete(name);
      else headers.set(name, value);
    }
    const forward = { url, headers, timeoutMs };
    return await (isSocket
      ? tunnels.open(ctx, parts.connection, forward)
      : exchange(parts, forward, maxRequests));
  };
}
