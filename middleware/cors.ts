import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { isToken, mergeList, splitList } from "../http/fields.ts";
import { checkDelay, checkOptions } from "../util/options.ts";
import { parseOrigin, preflightMethod } from "../routing/cross_origin.ts";
import { originRule } from "../routing/traits.ts";
import type { Middleware } from "../routing/types.ts";

/** Options of {@linkcode cors}. */
export interface CorsOptions {
  /**
   * Origins such as "https://example.com", or a test of one. Default: "*", which is any. A list may
   * name "file://", which some clients other than browsers send. That does not admit "null".
   */
  origins?: string | readonly string[] | ((origin: string) => boolean);
  /**
   * Lets those origins send cookies, and so act as the signed-in user. Needs `origins`. When this
   * is off, a write with a cookie or with Basic, Digest, Negotiate or NTLM sign-in gets 403, and
   * one with a Bearer token passes.
   */
  credentials?: boolean;
  /** The methods that they may use besides GET and HEAD. Default: any. */
  methods?: readonly string[];
  /** The request headers that they may add. Default: any. */
  headers?: readonly string[];
  /** The response headers that they may read. Default: all, or with `credentials` the basic ones. */
  exposeHeaders?: readonly string[];
  /** How long a browser may keep the answer to a preflight. Default: 600 000. */
  maxAgeMs?: number;
}

/** The schemes that a browser answers by itself once the user has signed in. */
const AMBIENT_SCHEME = /^(basic|digest|negotiate|ntlm)\s/i;

/** Every default admits the most, so an option that was ignored would open the server. */
function checkCorsOptions(options: CorsOptions): void {
  const fail = (why: string): never => {
    throw new TypeError(`Cannot set up cors: ${why}`);
  };
  checkOptions("cors", options, [
    "origins",
    "credentials",
    "methods",
    "headers",
    "exposeHeaders",
    "maxAgeMs",
  ]);
  const { origins, credentials = false, exposeHeaders } = options;
  if ("origins" in options && origins === undefined) {
    fail('origins is undefined. List them, or pass "*" to admit any');
  }
  if (typeof credentials !== "boolean") fail("credentials is true or false");
  if (credentials && Array.isArray(exposeHeaders) && exposeHeaders.includes("*")) {
    fail('with credentials, browsers ignore "*" in exposeHeaders. Name each header');
  }
}

/** Gives undefined when any origin will do. */
function originTest(
  { origins = "*", credentials }: CorsOptions,
): ((origin: string) => boolean) | undefined {
  // Any page can have the origin "null", through a sandboxed frame.
  if (typeof origins === "function") {
    return (origin) => {
      const verdict = URL.parse(origin)?.host && origins(origin);
      if (!verdict || verdict === true) return verdict === true;
      throw new TypeError("Cannot use what origins gave: return true or false, and no promise");
    };
  }
  const listed = new Set(
    [origins].flat().map((origin) =>
      parseOrigin(origin, true, ", or pass a function to match many")
    ),
  );
  if (credentials && (listed.has("*") || listed.has("null"))) {
    throw new TypeError(
      "Cannot allow credentials from any origin: every site could act as the signed-in user. " +
        'List the sites in origins, without "*" or "null"',
    );
  }
  return listed.has("*") ? undefined : (origin) => listed.has(origin);
}

/** Gives undefined when any name will do. */
function readNames(option: string, names: readonly string[] | undefined): string[] | undefined {
  if (names === undefined) return undefined;
  if (!Array.isArray(names) || !names.every((name) => typeof name === "string" && isToken(name))) {
    throw new TypeError(`Cannot use ${JSON.stringify(names)} as ${option}: pass a list of names`);
  }
  return names.includes("*") ? undefined : names;
}

/**
 * Forms and simple requests are sent with no preflight, cookies and all: the browser only hides the
 * answer. So the refusal of credentials is ours to make.
 */
function refuseCredentials(ctx: Context, origin: string, anyOrigin: boolean): void {
  const signedIn = ctx.header("cookie") || AMBIENT_SCHEME.test(ctx.header("authorization") ?? "");
  // The answer to a navigation can set cookies, which would let any site sign a user in as another.
  // Browsers send no Sec-Fetch-Mode to a plain-HTTP address on a LAN.
  const navigates = anyOrigin &&
    (ctx.header("sec-fetch-mode") === "navigate" ||
      ctx.header("upgrade-insecure-requests") !== undefined);
  if (!signedIn && !navigates) return;
  throw new HttpError(
    403,
    `Cannot accept a ${ctx.method} from ${quote(origin)}: ` +
      `${signedIn ? "it carries the user's credentials" : "it is another site's form"}. ` +
      "Admit it with cors({ origins, credentials: true }), " +
      "or for a sign-in or payment callback with acceptCrossOrigin() on its route",
  );
}

/**
 * Lets pages of other origins call this server: any origin without credentials, unless the options
 * narrow it. Add it with `use`, before the middleware whose refusals those pages should read. A
 * preflight from an origin that is not admitted gets 403. Give two `cors` separate prefixes,
 * because the first answers the preflight.
 *
 * ```ts
 * import { cors, Router } from "@porch/porch";
 *
 * new Router().use(cors({ origins: ["https://app.example.com"], credentials: true }));
 * ```
 */
export function cors(options: CorsOptions = {}): Middleware {
  checkCorsOptions(options);
  const { credentials = false } = options;
  const admits = originTest(options);
  const methods = readNames("methods", options.methods)?.map((method) => method.toUpperCase());
  const headers = readNames("headers", options.headers);
  const exposed = readNames("exposeHeaders", options.exposeHeaders)?.join(", ");
  const maxAge = String(Math.floor(checkDelay("maxAgeMs", options.maxAgeMs ?? 600_000) / 1000));

  function preflight(ctx: Context, method: string): Response {
    // By name, because "*" covers neither Authorization nor a request with credentials.
    const names = headers ??
      splitList(ctx.header("access-control-request-headers")).filter(isToken);
    ctx.setHeader("access-control-allow-methods", (methods ?? [method].filter(isToken)).join(", "));
    if (names.length > 0) ctx.setHeader("access-control-allow-headers", names.join(", "));
    ctx.setHeader("access-control-max-age", maxAge);
    ctx.setHeader("vary", "Origin, Access-Control-Request-Method, Access-Control-Request-Headers");
    return ctx.status(204);
  }

  return originRule((ctx, next) => {
    const origin = ctx.header("origin");
    const asked = preflightMethod(ctx);
    if (admits) {
      ctx.setHeader("vary", "Origin");
      if (origin === undefined) return next();
      if (!admits(origin)) {
        if (asked === undefined) return next();
        throw new HttpError(403, `Cannot admit ${quote(origin)}: it is not in the cors origins`);
      }
    }
    ctx.setHeader("access-control-allow-origin", admits ? origin! : "*");
    if (credentials) ctx.setHeader("access-control-allow-credentials", "true");
    if (asked !== undefined) return preflight(ctx, asked);

    if (origin !== undefined) {
      ctx.admitOrigin((admittedBefore) => {
        if (methods && !methods.includes(ctx.method)) {
          throw new HttpError(
            403,
            `Cannot accept a ${ctx.method} from ${quote(origin)}: it is not in the cors methods`,
          );
        }
        if (!credentials && !admittedBefore) refuseCredentials(ctx, origin, !admits);
      });
    }
    const expose = "access-control-expose-headers";
    if (exposed === undefined && !credentials) ctx.setHeader(expose, "*");
    if (!exposed) return next();
    return next().then(({ headers }) =>
      ctx.setHeader(expose, mergeList(headers.get(expose), exposed))
    );
  });
}
