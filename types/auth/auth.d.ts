import type { Context } from "../context/types.ts";
import type { Middleware } from "../routing/types.ts";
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
export declare function auth(verifier: Verifier, options?: AuthOptions): Middleware;
/**
 * Lets through the users whose roles have every one of these permissions, by the `roles` of the
 * nearest {@linkcode auth} or `basicAuth` above. Each may come from any of the user's roles, and an unknown role
 * has none. Other users get 403 with `error="insufficient_scope"`, and a request with no user 401.
 */
export declare function permit(...permissions: string[]): Middleware;
/** Whether the nearest `auth` let a request in only because its path is public. */
export declare function isExempt(ctx: Context): boolean;
/** The token that {@linkcode auth} accepted, from the header or the cookie: the one to revoke. */
export declare function tokenOf(ctx: Context): string | undefined;
