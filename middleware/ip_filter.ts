import { HttpError } from "../http/errors.ts";
import { checkOptions } from "../util/options.ts";
import { clientReader } from "../routing/client.ts";
import type { Middleware } from "../routing/types.ts";
import { rangeTest, type TrustProxy } from "../http/address/client_address.ts";

/**
 * Options of {@linkcode ipFilter}. Each list holds addresses and CIDR ranges, IPv4 or IPv6.
 * "::ffff:10.0.0.1" is the same address as "10.0.0.1". "0.0.0.0/0" is all of IPv4, and "::/0" is
 * all of IPv6 and none of IPv4.
 */
export interface IpFilterOptions {
  /** Only these may pass. Default: all that are not denied. */
  allow?: readonly string[];
  /** These may not pass, even if `allow` holds them. */
  deny?: readonly string[];
  /**
   * The proxies whose `X-Forwarded-For` names the client, for this middleware only. Default: those
   * of `serve`. With both, no hop is counted twice: `1` in both places is one proxy.
   */
  trustProxy?: TrustProxy;
}

/**
 * Answers 403 to a client whose address is denied, not allowed or unknown.
 *
 * ```ts
 * import { ipFilter, Router } from "@porch/porch";
 *
 * new Router().use("/admin", ipFilter({ allow: ["127.0.0.1", "::1", "192.168.0.0/16"] }));
 * ```
 */
export function ipFilter(options: IpFilterOptions): Middleware {
  checkOptions("ipFilter", options, ["allow", "deny", "trustProxy"]);
  const { allow, deny, trustProxy } = options;
  if ("allow" in options && allow === undefined) {
    throw new TypeError(
      "Cannot set up ipFilter: allow is undefined. List addresses, or leave it out",
    );
  }
  if (allow === undefined && deny === undefined) {
    throw new TypeError("Cannot set up ipFilter: it has no list. Pass allow, deny or both");
  }
  const isAllowed = allow === undefined ? () => true : rangeTest("allow", allow);
  const isDenied = rangeTest("deny", deny ?? []);
  const clientOf = clientReader(trustProxy);
  return (ctx, next) => {
    const client = clientOf(ctx);
    if (!client) throw new HttpError(403, "Cannot serve this client: its address is unknown");
    if (isDenied(client.address) || !isAllowed(client.address)) {
      throw new HttpError(403, `Cannot serve ${client.text}: the address is not allowed`);
    }
    return next();
  };
}
