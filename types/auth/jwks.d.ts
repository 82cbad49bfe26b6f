import type { JwtClaims } from "./jwt.ts";
/** Options of {@linkcode Jwks}. */
export interface JwksOptions {
    /** Where the provider lists its public keys: the `jwks_uri` of its OpenID configuration. */
    url: string | URL;
    /** The `iss` that every token must have, exactly. */
    issuer: string;
    /** The `aud` that every token must have or list. Without it, a token for any app would do. */
    audience: string;
    /** How far the provider's clock may be from ours. Default: 0. */
    leewayMs?: number;
}
/**
 * Verifies the JSON Web Tokens of an identity provider, which are signed with RS256, PS256, ES256 or
 * EdDSA. It fetches the provider's keys on first use. Under `auth`, the claims are the user.
 *
 * ```ts
 * import { auth, Jwks, Router } from "@porch/porch";
 *
 * const provider = new Jwks({
 *   url: "https://login.example.com/.well-known/jwks.json",
 *   issuer: "https://login.example.com/",
 *   audience: "shop-api",
 * });
 * new Router().use(auth(provider)).get("/me", (ctx) => ({ id: ctx.user?.sub }));
 * ```
 */
export declare class Jwks {
    #private;
    /** Throws unless `url`, `issuer` and `audience` are all given. */
    constructor(options: JwksOptions);
    /**
     * The claims of a token that the provider signed and that holds now, else null. Throws an
     * `HttpError` of 503 when it needs the provider's keys and cannot get them.
     */
    verify(token: string): Promise<JwtClaims | null>;
}
