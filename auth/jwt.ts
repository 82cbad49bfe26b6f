import type { User } from "../context/types.ts";
import {
  type ClaimRules,
  claimsHold,
  decodePart,
  encodePart,
  findBadDate,
  isJsonObject,
  isSignInToken,
  splitJwt,
} from "../http/credentials/jwt.ts";
import { checkDelay, checkLimit, checkOptions } from "../util/options.ts";
import { builtins } from "../runtime/builtins.ts";
import { isSameDigest } from "./crypto.ts";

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

/** RFC 7518, section 3.2: a key at least as long as the hash. */
const MIN_SECRET_BYTES = 32;
/** The year 5138. A larger date is one in milliseconds, and would never come. */
const LATEST_SECONDS = 1e11;
const DEFAULT_TTL_MS = 60 * 60 * 1000;

function readSecret(secret: unknown): Uint8Array {
  const remedy = `Pass ${MIN_SECRET_BYTES} bytes or more. Make one with: openssl rand -base64 32`;
  if (typeof secret !== "string" && !(secret instanceof Uint8Array)) {
    throw new TypeError(`Cannot use this JWT secret: it is neither text nor bytes. ${remedy}`);
  }
  const key = typeof secret === "string"
    ? new TextEncoder().encode(secret)
    : new Uint8Array(secret);
  if (key.length >= MIN_SECRET_BYTES) return key;
  throw new RangeError(`Cannot use this JWT secret: it is ${key.length} bytes. ${remedy}`);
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
export class Jwt {
  readonly #key: Uint8Array;
  readonly #rules: ClaimRules;

  /** Throws for a secret under 32 bytes. */
  constructor(options: JwtOptions) {
    checkOptions("Jwt", options, ["secret", "leewayMs", "issuer", "audience"]);
    this.#key = readSecret(options.secret);
    const { leewayMs = 0, issuer, audience } = options;
    for (const [name, value] of Object.entries({ issuer, audience })) {
      if (value === undefined || (typeof value === "string" && value !== "")) continue;
      throw new TypeError(`Cannot use this JWT ${name}: pass text that is not empty`);
    }
    this.#rules = { leewayMs: checkDelay("leewayMs", leewayMs), issuer, audience };
  }

  /**
   * Makes a token, and adds `iat`, `exp`, and the configured `iss` and `aud`. Anyone who holds it
   * can read the claims.
   */
  // deno-lint-ignore require-await -- Its errors are rejections.
  async sign(claims: JwtClaims, options: JwtSignOptions = {}): Promise<string> {
    checkOptions("sign", options, ["ttlMs"]);
    const { ttlMs } = options;
    if (!isJsonObject(claims)) throw new TypeError("Cannot sign these claims: pass an object");
    const bad = findBadDate(claims, LATEST_SECONDS);
    if (bad) throw new TypeError(`Cannot sign these claims: give "${bad}" in seconds since 1970`);
    const now = Math.floor(Date.now() / 1000);
    const end = now + Math.ceil(checkLimit("ttlMs", ttlMs ?? DEFAULT_TTL_MS, 1) / 1000);
    const payload = {
      ...claims,
      iss: claims.iss ?? this.#rules.issuer,
      aud: claims.aud ?? this.#rules.audience,
      iat: claims.iat ?? now,
      exp: ttlMs === undefined ? claims.exp ?? end : ttlMs === Infinity ? undefined : end,
    };
    const signed = `${encodePart({ alg: "HS256", typ: "JWT" })}.${encodePart(payload)}`;
    return `${signed}.${this.#mac(signed)}`;
  }

  /**
   * The claims of a token that is ours and holds now, else null. No token makes it throw. `exp` and
   * `nbf` are checked where the token has them, and a logout token or a header with `crit` is refused.
   */
  // deno-lint-ignore require-await -- Its errors are rejections.
  async verify(token: string): Promise<JwtClaims | null> {
    const [head, payload, signature] = splitJwt(token) ?? ["", "", ""];
    // Compared as text, so that a token has one form, and before a stranger's JSON is parsed.
    if (!signature || !isSameDigest(signature, this.#mac(`${head}.${payload}`))) {
      return null;
    }
    const header = decodePart(head);
    const claims = decodePart(payload);
    if (header?.alg !== "HS256" || !claims || !isSignInToken(header, claims)) return null;
    return claimsHold(claims, this.#rules, Date.now()) ? claims : null;
  }

  #mac(text: string): string {
    return builtins.crypto.createHmac("sha256", this.#key).update(text).digest("base64url");
  }
}

/** The claims of any JWT, or null if it is malformed. Nothing is verified, so trust none of them. */
export function decodeJwt(token: string): JwtClaims | null {
  const parts = splitJwt(token);
  return (parts && decodePart(parts[0]) && decodePart(parts[1])) ?? null;
}
