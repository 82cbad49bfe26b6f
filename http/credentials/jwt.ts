type JsonObject = Record<string, unknown>;

/** What the claims of a token must meet. */
export interface ClaimRules {
  readonly leewayMs: number;
  readonly issuer?: string | readonly string[];
  readonly audience?: string | readonly string[];
  /** Default: "aud". */
  readonly audienceClaim?: string;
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
  const { issuer, audience, audienceClaim = "aud" } = rules;
  if (issuer !== undefined && ![issuer].flat().includes(claims.iss as string)) return false;
  const named = [claims[audienceClaim]].flat();
  return audience === undefined || [audience].flat().some((ours) => named.includes(ours));
}

const LOGOUT_EVENT = "http://schemas.openid.net/event/backchannel-logout";

/**
 * Whether a token may stand for a user. A provider signs other things with the same key, issuer and
 * audience, such as the notice that a user has logged out (RFC 8725, section 3.11).
 */
export function isSignInToken(header: JsonObject, claims: JsonObject): boolean {
  // "crit" lists extensions that a reader must understand, and we know none.
  if (header.crit !== undefined) return false;
  const kind = /^(?:application\/)?(.*)\+jwt$/i.exec(
    typeof header.typ === "string" ? header.typ : "",
  )?.[1]?.toLowerCase();
  if (kind !== undefined && !["at", "id", "id_token"].includes(kind)) return false;
  // RFC 9068 demands an expiry of these. For other tokens it is optional.
  if (kind === "at" && claims.exp === undefined) return false;
  return !(isJsonObject(claims.events) && LOGOUT_EVENT in claims.events);
}
