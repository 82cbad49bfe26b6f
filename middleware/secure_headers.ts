import { isFieldValue } from "../http/fields.ts";
import { isBeyondDns, parseHost } from "../http/address/host.ts";
import { checkOptions } from "../util/options.ts";
import type { Middleware } from "../routing/types.ts";

/** Options of {@linkcode secureHeaders}: a header's value, or `false` to leave it out. */
export interface SecureHeadersOptions {
  /** Default: none, because a useful policy depends on the pages. */
  contentSecurityPolicy?: string | false;
  /** Default: none. */
  crossOriginEmbedderPolicy?: string | false;
  /** Default: "same-origin". */
  crossOriginOpenerPolicy?: string | false;
  /** Default: "same-origin". Requests that `cors` admits are not affected. */
  crossOriginResourcePolicy?: string | false;
  /** Default: none. */
  permissionsPolicy?: string | false;
  /** Default: "strict-origin-when-cross-origin". */
  referrerPolicy?: string | false;
  /** Default: "max-age=15552000", over TLS to a name other than localhost. A value is always sent. */
  strictTransportSecurity?: string | false;
  /** Default: "nosniff". */
  xContentTypeOptions?: string | false;
  /** Default: "SAMEORIGIN". */
  xFrameOptions?: string | false;
}

const DEFAULTS: Required<SecureHeadersOptions> = {
  contentSecurityPolicy: false,
  crossOriginEmbedderPolicy: false,
  crossOriginOpenerPolicy: "same-origin",
  crossOriginResourcePolicy: "same-origin",
  permissionsPolicy: false,
  // Under "no-referrer" our own forms would send `Origin: null`, and fail the origin check on a LAN.
  referrerPolicy: "strict-origin-when-cross-origin",
  strictTransportSecurity: false,
  xContentTypeOptions: "nosniff",
  xFrameOptions: "SAMEORIGIN",
};

const HSTS = "strict-transport-security";

/** Adds the headers that harden pages in a browser, to each response that lacks its own. */
export function secureHeaders(options: SecureHeadersOptions = {}): Middleware {
  checkOptions("secureHeaders", options, Object.keys(DEFAULTS) as (keyof SecureHeadersOptions)[]);
  const fields = Object.entries(DEFAULTS).flatMap(([option, preset]) => {
    const value = options[option as keyof SecureHeadersOptions] ?? preset;
    if (value === false) return [];
    if (typeof value !== "string" || !isFieldValue(value)) {
      throw new TypeError(`Cannot use this value as ${option}: pass one line of text, or false`);
    }
    return [[option.replace(/[A-Z]/g, "-$&").toLowerCase(), value] as const];
  });
  const pinsTls = options.strictTransportSecurity === undefined;

  return async (ctx, next) => {
    // On localhost it would force HTTPS on every other program's port too.
    const pin = pinsTls && ctx.url.protocol === "https:" &&
      !isBeyondDns(parseHost(ctx.url.host) ?? "localhost");
    const { headers } = await next();
    // Through the context, so that they outlast middleware above that replaces the response.
    for (const [name, value] of fields) if (!headers.has(name)) ctx.setHeader(name, value);
    if (pin && !headers.has(HSTS)) ctx.setHeader(HSTS, "max-age=15552000");
  };
}
