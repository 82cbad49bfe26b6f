export { auth, type AuthOptions, permit, tokenOf, type Verifier } from "./auth.ts";
export { decodeJwt, Jwt, type JwtClaims, type JwtOptions, type JwtSignOptions } from "./jwt.ts";
export { hashPassword, verifyPassword } from "./passwords.ts";
export { Sessions, type SessionsOptions, type SessionStore } from "./sessions.ts";
export { staticToken } from "./static_token.ts";
