import type { User } from "../context/types.ts";
/** What a token says. Times are in seconds since 1970. Any other fields are the app's own. */
export interface JwtClaims extends User {
    /** Whom the token is about. */
    sub?: string;
    /** Who issued it. */
    iss?: string;
    /** Whom it is for. */
    aud?: string | readonly string[];
    /** When it was issued. */
    iat?: number;
    /** When it starts to hold. */
    nbf?: number;
    /** When it stops holding. */
    exp?: number;
}
/** Options of {@linkcode Jwt}. */
export interface JwtOptions {
    /** At least 32 random bytes. Text is taken as UTF-8, and is not decoded from base64. */
    secret: string | Uint8Array;
    /** How far the issuer's clock may be from ours. Default: 0. */
    leewayMs?: number;
    /** Signed as `iss`, and demanded of every token. */
    issuer?: string;
    /** Signed as `aud`, and demanded of every token. */
    audience?: string;
}
/** Options of {@linkcode Jwt.sign}. */
export interface JwtSignOptions {
    /** Rounded up to seconds. Default: the claims' own `exp`, else one hour. Infinity sets no `exp`. */
    ttlMs?: number;
}
/**
 * Signs and verifies JSON Web Tokens, with HS256 only. Under `auth`, the claims are the user.
 *
 * ```ts
 * import { Jwt } from "@porch/porch";
 *
 * const jwt = new Jwt({ secret: crypto.getRandomValues(new Uint8Array(32)) });
 * const token = await jwt.sign({ sub: "ada", role: "admin" }, { ttlMs: 15 * 60_000 });
 * console.log((await jwt.verify(token))?.sub); // "ada"
 * ```
 */
export declare class Jwt {
    #private;
    /** Throws for a secret under 32 bytes. */
    constructor(options: JwtOptions);
    /**
     * Makes a token, and adds `iat`, `exp`, and the configured `iss` and `aud`. Anyone who holds it
     * can read the claims.
     */
    sign(claims: JwtClaims, options?: JwtSignOptions): Promise<string>;
    /**
     * The claims of a token that is ours and holds now, else null. No token makes it throw. `exp` and
     * `nbf` are checked where the token has them, and a logout token or a header with `crit` is refused.
     */
    verify(token: string): Promise<JwtClaims | null>;
}
/** The claims of any JWT, or null if it is malformed. Nothing is verified, so trust none of them. */
export declare function decodeJwt(token: string): JwtClaims | null;
