import { isJsonObject } from "../http/credentials/jwt.ts";

/** One way to sign (RFC 7518 and RFC 8037), and the keys that it takes. */
interface Algorithm {
  readonly kty: string;
  readonly crv?: string;
  /** For Web Crypto, whose import and verification each read the members that they know. */
  readonly params: { name: string; hash?: string; namedCurve?: string; saltLength?: number };
}

const ED25519: Algorithm = { kty: "OKP", crv: "Ed25519", params: { name: "Ed25519" } };

/** RS, PS and ES with one size of hash. */
function algorithmsOf(bits: number, crv: string): [string, Algorithm][] {
  const hash = `SHA-${bits}`;
  return [
    [`RS${bits}`, { kty: "RSA", params: { name: "RSASSA-PKCS1-v1_5", hash } }],
    [`PS${bits}`, { kty: "RSA", params: { name: "RSA-PSS", hash, saltLength: bits / 8 } }],
    [`ES${bits}`, { kty: "EC", crv, params: { name: "ECDSA", hash, namedCurve: crv } }],
  ];
}

// No HMAC: a public key must never serve as a shared secret.
const ALGORITHMS = /* @__PURE__ */ (() =>
  new Map<unknown, Algorithm>([
    ...algorithmsOf(256, "P-256"),
    ...algorithmsOf(384, "P-384"),
    ...algorithmsOf(512, "P-521"),
    ["EdDSA", ED25519],
    ["Ed25519", ED25519],
  ]))();

/** RFC 7518, section 3.3. */
const MIN_RSA_BITS = 2048;

/** What a token says of its signature. None of it can be trusted yet. */
export interface Signed {
  /** The key's id, if the token names one. */
  readonly id: unknown;
  readonly alg: unknown;
  readonly signature: Uint8Array<ArrayBuffer>;
  readonly signed: Uint8Array<ArrayBuffer>;
}

/** A provider's key, ready for one algorithm. */
export interface PublicKey {
  readonly id: unknown;
  /** Whether this key made a signature, by the algorithm that the token names. */
  verify(token: Signed): Promise<boolean>;
}

export function isKnownAlgorithm(alg: unknown): boolean {
  return ALGORITHMS.has(alg);
}

type Jwk = Record<string, unknown>;

function isFor(algorithm: Algorithm, { kty, crv, alg, use = "sig", key_ops }: Jwk): boolean {
  return kty === algorithm.kty && crv === algorithm.crv && use === "sig" &&
    (alg === undefined || ALGORITHMS.get(alg) === algorithm) &&
    (key_ops === undefined || [key_ops].flat().includes("verify"));
}

async function importKey(algorithm: Algorithm, jwk: Jwk): Promise<PublicKey | undefined> {
  const { params } = algorithm;
  const { kty, crv, n, e, x, y } = jwk as Record<string, string | undefined>;
  const key = await crypto.subtle
    .importKey("jwk", { kty, crv, n, e, x, y }, params, false, ["verify"])
    .catch(() => undefined);
  const bits = (key?.algorithm as { modulusLength?: number } | undefined)?.modulusLength;
  if (!key || (bits !== undefined && bits < MIN_RSA_BITS)) return undefined;
  return {
    id: jwk.kid,
    verify: async ({ alg, signature, signed }) =>
      ALGORITHMS.get(alg) === algorithm &&
      await crypto.subtle
        .verify(params, key, signature, signed)
        .catch(() => false), // Some runtimes throw for a signature of the wrong length.
  };
}

/** The keys of a set that can verify a token. The rest are skipped, as RFC 7517, section 5, asks. */
export async function importKeys(jwks: readonly unknown[]): Promise<PublicKey[]> {
  const algorithms = [...new Set(ALGORITHMS.values())];
  const keys = await Promise.all(
    jwks.filter(isJsonObject).flatMap((jwk) =>
      algorithms.filter((each) => isFor(each, jwk)).map((each) => importKey(each, jwk))
    ),
  );
  return keys.filter((key) => key !== undefined);
}
