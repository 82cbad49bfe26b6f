import type { JwtClaims } from "./jwt.ts";
/** Options of {@linkcode Jwks}. */
export interface JwksOptions {
    /** Where the provider lists its public keys: the `jwks_uri` of its OpenID configuration. */
    url: string | URL;
    /** The `iss` that every token must have, exactly. With a list, any of them. */
    issuer: string | readonly string[];
    /** The audience that every token must name, or a list to name one of. Else any app's token would do. */
    audience: string | readonly string[];
    /** The claim that names the audience. Default: "aud". Cognito's access tokens use "client_id". */
    audienceClaim?: string;
    /** How far the provider's clock may be from ours. Default: 0. */
    leewayMs?: number;
}
/**
 * Verifies the JSON Web Tokens of an identity provider, which are signed with RS, PS or ES of any
 * size, or EdDSA with Ed25519. RSA keys need 2048 bits or more. Under `auth`, the claims are the
 * user. A logout token is refused, and so is an `at+jwt` access token with no `exp`.
 *
 * It fetches the keys on first use, and when they are 10 minutes old. A token that names an unknown
 * key causes a fetch at most once in 5 seconds, and is refused if the key is still unknown.
 *
 * The provider counts as down if it takes over 5 seconds, redirects, or sends over 512 KiB or 100
 * keys. Cached keys are then used until they are an hour old, and the next attempt is at least 5
 * seconds later. A list with no usable key empties the cache, and the answer is 503.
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
