import { partsOf } from "../context/parts.ts";
import type { Context, User } from "../context/types.ts";
import { challenge, parseBearer } from "../http/credentials/bearer.ts";
import { HttpError } from "../http/errors.ts";
import { isToken } from "../http/fields.ts";
import { checkDelay, checkLimit, checkOptions } from "../util/options.ts";
import { describeStep } from "../routing/traits.ts";
import { publicPaths } from "../routing/public_paths.ts";
import type { Middleware, Next } from "../routing/types.ts";
import { refuse } from "./refuse.ts";
import { isPermitted, readRoles } from "./roles.ts";
import { TokenWatch } from "./token_watch.ts";
import type { Verifier } from "./verifier.ts";

/** Options of {@linkcode auth}. */
export interface AuthOptions {
  /**
   * The paths that need no token, as patterns relative to the router that `auth` was added to. So
   * under `use("/api", …)`, write "/api/login". "/pub/*" covers "/pub" and all under it, but not
   * "/public". A good token still sets `ctx.user` there.
   */
  public?: readonly string[];
  /** A cookie that may hold the token, for `<video>`, EventSource and WebSocket requests. */
  cookie?: string;
  /** The permissions of each role. "product.*" is all that start with "product.", and "*" is all. */
  roles?: Record<string, readonly string[]>;
  /**
   * Ends sockets, streams and held polls when their token ends: at once if this process revoked it,
   * and otherwise within this time. A socket closes with 4401, and `ctx.signal` aborts. An outage of
   * the verifier ends nothing. Default: off, so they outlive their token.
   */
  recheckMs?: number;
}

function tokensOf(ctx: Context, cookie: string | undefined): string[] {
  const bearer = parseBearer(ctx.header("authorization") ?? null);
  const tokens = bearer === undefined ? [] : [bearer];
  // Both are tried: the header may be meant for a proxy in front, or for another `auth`.
  const stored = cookie === undefined ? undefined : ctx.cookies.get(cookie);
  if (stored && stored !== bearer) tokens.push(stored);
  return tokens;
}

async function identify(verifier: Verifier, token: string): Promise<User | undefined> {
  const user = await verifier.verify(token);
  if (!user || typeof user === "object") return user || undefined;
  throw new TypeError(`Cannot use a ${typeof user} as the user: verify() gives an object or null`);
}

/** Runs the rest of a chain, and has whatever it leaves open end when the token does. */
async function endWithToken(
  ctx: Context,
  next: Next,
  watch: (ended: () => void) => () => void,
): Promise<Response> {
  const { facts, connection } = partsOf(ctx);
  const outer = facts.watchSignIn;
  facts.watchSignIn = (ended) => {
    const stops = [outer?.(ended), watch(ended)];
    return () => stops.forEach((stop) => stop?.());
  };
  const abort = (): void => connection.abort("The sign-in has ended");
  // A write is left to finish, since it may be the sign-out itself. Only its response is ended.
  if (ctx.method === "GET") ctx.onEnd(watch(abort));
  const response = await next();
  if (ctx.method !== "GET" && !response.headers.has("content-length")) ctx.onEnd(watch(abort));
  return response;
}

/**
 * Closes every path under it that is not listed in `public`, and sets `ctx.user`. A request with no
 * good token is 401, even where no route matches. It has `WWW-Authenticate: Bearer realm="api"`,
 * with `error="invalid_token"` if a token was sent.
 *
 * The Authorization header is tried first, with or without "Bearer", and then the cookie. The query
 * is never read, because URLs end up in logs.
 *
 * ```ts
 * import { auth, permit, Router, Sessions } from "@porch/porch";
 *
 * const roles = { admin: ["*"], viewer: ["product.view"] };
 * new Router()
 *   .use(auth(new Sessions(), { public: ["/api/login"], cookie: "sid", roles, recheckMs: 30_000 }))
 *   .get("/api/products", permit("product.view"), (ctx) => ({ for: ctx.user?.name }));
 * ```
 */
export function auth(verifier: Verifier, options: AuthOptions = {}): Middleware {
  checkOptions("auth", options, ["public", "cookie", "roles", "recheckMs"]);
  if (typeof verifier?.verify !== "function") {
    throw new TypeError(
      "Cannot set up auth: pass Sessions, a Jwt, a Jwks, staticToken(token), or an object with verify(token)",
    );
  }
  const { cookie, public: paths = [], recheckMs } = options;
  if (cookie !== undefined && (typeof cookie !== "string" || !isToken(cookie))) {
    throw new TypeError('Cannot set up auth: cookie is the name of a cookie, such as "sid"');
  }
  if (!Array.isArray(paths)) {
    throw new TypeError('Cannot set up auth: public is a list of patterns, such as ["/login"]');
  }
  const isPublic = publicPaths(paths);
  const roles = readRoles(options.roles ?? {});
  const watch = recheckMs === undefined
    ? undefined
    : new TokenWatch(verifier, checkDelay("recheckMs", checkLimit("recheckMs", recheckMs, 1)));

  return describeStep<Middleware>(async (ctx, next) => {
    const tokens = tokensOf(ctx, cookie);
    const revocations = watch?.revocations ?? 0;
    let user: User | undefined;
    let token: string | undefined;
    for (const offered of tokens) {
      user = await identify(verifier, offered);
      if (!user) continue;
      token = offered;
      break;
    }
    // Whoever an outer `auth` found is a stranger here, and their role means nothing in our table.
    ctx.user = user;
    partsOf(ctx).facts.signIn = { roles, token, offered: tokens.length > 0, passed: !!user };
    if (user && watch) {
      return endWithToken(ctx, next, (ended) => watch.watch(token!, user, revocations, ended));
    }
    if (user || isPublic(ctx)) return next();
    return refuse(ctx, next, tokens.length > 0);
  }, { guard: { kind: "bearer", cookie, public: paths } });
}

/**
 * Lets through the users whose roles have every one of these permissions, by the `roles` of the
 * nearest {@linkcode auth} or `basicAuth` above. Each may come from any of the user's roles, and an unknown role
 * has none. Other users get 403 with `error="insufficient_scope"`, and a request with no user 401.
 */
export function permit(...permissions: string[]): Middleware {
  const isName = (name: unknown): boolean => typeof name === "string" && /^[^*]+$/.test(name);
  if (permissions.length === 0 || !permissions.every(isName)) {
    throw new TypeError('Cannot set up permit: name permissions in full, like "product.view"');
  }
  return describeStep<Middleware>((ctx, next) => {
    const { signIn } = partsOf(ctx).facts;
    if (!signIn) {
      throw new HttpError(
        401,
        "Cannot check a permission: add auth() or basicAuth() above permit()",
        {
          headers: challenge(),
        },
      );
    }
    const { user } = ctx;
    if (!user) return refuse(ctx, next, signIn.offered);
    const missing = permissions.find((name) => !isPermitted(user, signIn.roles, name));
    if (missing === undefined) return next();
    throw new HttpError(403, `Cannot accept the request: it needs the permission "${missing}"`, {
      headers: signIn.token === undefined ? {} : challenge("insufficient_scope"),
    });
  }, { guard: { kind: "permit", permissions } });
}

/** Whether the nearest `auth` let a request in only because its path is public. */
export function isExempt(ctx: Context): boolean {
  const { signIn } = partsOf(ctx).facts;
  return signIn !== undefined && !signIn.passed;
}

/** The token that {@linkcode auth} accepted, from the header or the cookie: the one to revoke. */
export function tokenOf(ctx: Context): string | undefined {
  return partsOf(ctx).facts.signIn?.token;
}
