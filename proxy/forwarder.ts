import { isExempt } from "../auth/auth.ts";
import type { RequestParts } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { MAX_OPEN_FETCHES } from "../runtime/direct_fetch.ts";
import { exchange } from "./exchange.ts";
import type { Settings } from "./forward.ts";
import { requestHeaders } from "./headers.ts";
import { forwardedPath } from "./path.ts";
import { Tunnels } from "./tunnels.ts";

/** The work of one proxy, which is loaded when its first request comes. */
export class Forwarder {
  readonly #settings: Settings;
  readonly #tunnels: Tunnels;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#tunnels = new Tunnels(settings.maxConnections, settings.socketLimits);
  }

  forward(ctx: Context, parts: RequestParts, isSocket: boolean): Promise<Response> {
    const { origin, timeoutMs, responseStallMs, maxRequests = MAX_OPEN_FETCHES } = this.#settings;
    const { target, position, connection } = parts;
    // `fetch` refuses these, and would turn "delete" into the DELETE that a guard was watching for.
    if (/^(CONNECT|TRACE|TRACK)$|[a-z]/.test(ctx.method)) {
      throw new HttpError(501, `Cannot forward a request with the method ${quote(ctx.method)}`);
    }
    const path = forwardedPath(target, {
      areMissedAt: (keys) => position.route.missesGuardAt(keys, ctx.method, target),
      isExempt: isExempt(ctx),
    });
    const headers = requestHeaders(ctx, target, origin, this.#settings.clientOf(ctx));
    for (const [name, value] of Object.entries(this.#settings.headersFor(ctx))) {
      if (value === undefined) headers.delete(name);
      else headers.set(name, value);
    }
    const forward = { url: origin + path + target.search, headers, timeoutMs };
    return isSocket
      ? this.#tunnels.open(ctx, connection, forward)
      : exchange(parts, forward, { maxRequests, responseStallMs });
  }
}
