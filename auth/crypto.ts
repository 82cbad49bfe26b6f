type NodeCrypto = typeof import("node:crypto");

let loading: Promise<NodeCrypto> | undefined;

/** Loaded on first use, so that an app with no sign-in does not pay for it at start. */
export function loadCrypto(): Promise<NodeCrypto> {
  return loading ??= import("node:crypto");
}

export function randomBytes(length: number): Buffer {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(length)));
}

/** The SHA-256 of text, in hexadecimal. */
export async function sha256(text: string): Promise<string> {
  return (await loadCrypto()).createHash("sha256").update(text).digest("hex");
}

/** Compares two digests in a time that depends on their length alone. */
export async function isSameDigest(a: string, b: string): Promise<boolean> {
  const [left, right] = [Buffer.from(a), Buffer.from(b)];
  return left.length === right.length && (await loadCrypto()).timingSafeEqual(left, right);
}
