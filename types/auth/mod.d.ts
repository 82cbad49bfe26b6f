/**
 * Sign-in: sessions, JWTs, identity providers, password hashes, roles and permissions.
 *
 * ```ts
 * import { auth, Sessions } from "@porch/porch/auth";
 * import { Router } from "@porch/porch/router";
 *
 * const app = new Router()
 *   .use(auth(new Sessions(), { public: ["/login"] }))
 *   .get("/me", (ctx) => ctx.user);
 * ```
 *
 * @module
 */
export { auth, type AuthOptions, permit, tokenOf } from "./auth.ts";
export { basicAuth, type BasicAuthOptions } from "./basic_auth.ts";
export { Jwks, type JwksOptions } from "./jwks.ts";
export { decodeJwt, Jwt, type JwtClaims, type JwtOptions, type JwtSignOptions } from "./jwt.ts";
export { hashPassword, verifyPassword } from "./passwords.ts";
export { Sessions, type SessionsOptions, type SessionStore } from "./sessions.ts";
export { staticToken } from "./static_token.ts";
export type { Verifier } from "./verifier.ts";
