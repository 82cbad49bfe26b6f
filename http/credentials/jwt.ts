type JsonObject = Record<string, unknown>;

/** What the claims of a token must meet. */
export interface ClaimRules {
  readonly leewayMs: number;
  readonly issuer?: string;
  readonly audience?: string;
}

const COMPACT = /^([\w-]+)\.([\w-]+)\.([\w-]*)$/;

/** The header, payload and signature of a compact JWS (RFC 7515), still encoded. */
export function splitJwt(token: unknown): [string, string, string] | undefined {
  const match = typeof token === "string" ? COMPACT.exec(token) : null;
  return match?.slice(1) as [string, string, string] | undefined;
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function encodePart(value: JsonObject): string {
  return Buffer.from(JSON.stringify(value)).toString("base64url");
}

let utf8: TextDecoder | undefined;

/** The object that a header or payload holds, if it holds one. */
export function decodePart(part: string): JsonObject | undefined {
  if (part.length % 4 === 1) return undefined;
  try {
    utf8 ??= new TextDecoder("utf-8", { fatal: true });
    const value = JSON.parse(utf8.decode(Buffer.from(part, "base64url")));
    return isJsonObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The first of the time claims that is present and is no number of seconds. */
export function findBadDate(claims: JsonObject, latest = Infinity): string | undefined {
  return ["exp", "nbf", "iat"].find((name) =>
    claims[name] !== undefined &&
    !(Number.isFinite(claims[name]) && claims[name] as number <= latest)
  );
}

/** Whether claims hold at a moment, by section 4.1 of RFC 7519. */
export function claimsHold(claims: JsonObject, rules: ClaimRules, nowMs: number): boolean {
  if (findBadDate(claims) !== undefined) return false;
  const { exp = Infinity, nbf = -Infinity } = claims as { exp?: number; nbf?: number };
  if (nowMs - rules.leewayMs >= exp * 1000 || nowMs + rules.leewayMs < nbf * 1000) return false;
  if (rules.issuer !== undefined && claims.iss !== rules.issuer) return false;
  return rules.audience === undefined || [claims.aud].flat().includes(rules.audience);
}
