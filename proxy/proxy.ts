import { isExempt } from "../auth/auth.ts";
import { partsOf } from "../context.ts";
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { isFieldValue, isToken, listHas } from "../http/fields.ts";
import { checkDelay, checkLimit, checkOptions, checkTypes } from "../util/options.ts";
import { enforceOriginPolicy, socketOriginCheck } from "../routing/cross_origin.ts";
import type { TrustProxy } from "../http/address/client_address.ts";
import { clientReader } from "../routing/client.ts";
import { checkSocketLimits } from "../live/limits.ts";
import { maxOpenFetches } from "../runtime/raw_fetch.ts";
import { requestHeaders } from "./headers.ts";
import { forwardedPath } from "./path.ts";
import { exchange } from "./upstream/exchange.ts";
import { Tunnels } from "./upstream/tunnels.ts";

/** Options of {@linkcode proxy}. */
export interface ProxyOptions {
  /**
   * Request headers for the target, which replace the client's. `undefined` removes one. Each
   * character of a value is sent as one byte, so encode text that may not be ASCII.
   */
  headers?:
    | Record<string, string | undefined>
    | ((ctx: Context) => Record<string, string | undefined>);
  /**
   * How long the target may take to begin its answer before a 504, from the end of the request.
   * Default: 120 000. 0 is no limit.
   */
  timeoutMs?: number;
  /** How long the target may pause in a response's body before we cut it off. Default: 0, no limit. */
  responseStallMs?: number;
  /** The proxies in front whose `X-Forwarded-For` names the client. Default: those of `serve`. */
  trustProxy?: TrustProxy;
  /** The browser origins that may open WebSockets besides the server's own, or "*" for any. */
  origins?: readonly string[] | "*";
  /**
   * When the proxies of this process have this many requests open, another gets 503 with
   * `Retry-After`. A request is open until its response has ended, and WebSockets do not count.
   * Default: 240 on Bun, which queues every `fetch` past 256, and else no limit.
   */
  maxRequests?: number;
  /** Past this many WebSockets, a handshake gets 503 with `Retry-After`. Default: 1000. */
  maxConnections?: number;
  /** A larger WebSocket message from the client closes the socket with 1009. Default: 16 MiB. */
  maxMessageBytes?: number;
  /** A WebSocket is closed with 1013 when either end is this far behind. Default: 16 MiB. */
  maxBufferedBytes?: number;
}

function readTarget(target: string | URL): string {
  const url = URL.parse(String(target));
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  const shown = url?.password ? url.origin : String(target);
  throw new TypeError(
    `Cannot proxy to "${shown}": pass an origin such as "http://localhost:5173", ` +
      "with no path, query or user",
  );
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
 * - Escapes, ";" and "//" in the path are kept. "." and ".." are resolved, a backslash becomes a
 *   slash, the path starts with one slash, and what a URL cannot hold is percent-encoded.
 * - `Via` gains "1.1 porch". `fetch` adds headers that the client left out, such as `User-Agent`,
 *   but it is not used on Node, or on Deno for a loopback `http:` target.
 * - If one side breaks off, the other is cut off too, so that half a body never looks complete. A
 *   WebSocket whose target vanishes is closed with 1011.
 * - On `server.stop()`, event streams end, a GET of unknown length is cut off, and a GET that is
 *   still waiting gets 503. Writes and downloads of known length have until the deadline.
 * - Targets are asked over HTTP/1.1. Deno also reaches one that speaks only HTTP/2, whatever
 *   `HTTP_PROXY` says, but the very first request there gets 502 if its body is streamed.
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
    "responseStallMs",
    "trustProxy",
    "origins",
    "maxRequests",
    "maxConnections",
    "maxMessageBytes",
    "maxBufferedBytes",
  ]);
  checkTypes(options, { headers: ["object", "function"] });
  const origin = readTarget(target);
  const { headers: added = {} } = options;
  if (typeof added !== "function") checkHeaders(added);
  const readClient = clientReader(options.trustProxy);
  const checkOrigin = socketOriginCheck(options.origins);
  const timeoutMs = checkDelay("timeoutMs", options.timeoutMs ?? 120_000);
  const limits = {
    responseStallMs: checkDelay("responseStallMs", options.responseStallMs ?? 0),
    maxRequests: checkLimit("maxRequests", options.maxRequests ?? maxOpenFetches()),
  };
  const maxConnections = checkLimit("maxConnections", options.maxConnections ?? 1000);
  const tunnels = new Tunnels(maxConnections, checkSocketLimits(options));

  return async (ctx) => {
    if (ctx instanceof Request) {
      throw new TypeError('Cannot mount a proxy: add it with all("/prefix/*", proxy(target))');
    }
    const parts = partsOf(ctx);
    const { target, position, connection } = parts;
    // In `use`, the router's own check comes after us, and so never runs.
    enforceOriginPolicy(ctx);
    const isSocket = listHas(connection.peek("upgrade"), "websocket");
    if (isSocket) checkOrigin(ctx);
    // `fetch` refuses these, and would turn "delete" into the DELETE that a guard was watching for.
    if (/^(CONNECT|TRACE|TRACK)$|[a-z]/.test(ctx.method)) {
      throw new HttpError(501, `Cannot forward a request with the method ${quote(ctx.method)}`);
    }
    const path = forwardedPath(target, {
      skipsGuardAt: (keys) => position.route.missesGuardAt(keys, ctx.method, target),
      isExempt: isExempt(ctx),
    });
    const headers = requestHeaders(ctx, target, origin, readClient(ctx)?.text);
    for (const [name, value] of Object.entries(typeof added === "function" ? added(ctx) : added)) {
      if (value === undefined) headers.delete(name);
      else headers.set(name, value);
    }
    const forward = { url: origin + path + target.search, headers, timeoutMs };
    return await (isSocket
      ? tunnels.open(ctx, connection, forward)
      : exchange(parts, forward, limits));
  };
}
