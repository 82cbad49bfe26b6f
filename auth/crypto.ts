import { builtins } from "../runtime/builtins.ts";

export function randomBytes(length: number): Buffer {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(length)));
}

/** The SHA-256 of text, in hexadecimal. */
export function sha256(text: string): string {
  return builtins.crypto.createHash("sha256").update(text).digest("hex");
}

/** Compares two digests in a time that depends on their length alone. */
export function isSameDigest(a: string, b: string): boolean {
  const [left, right] = [Buffer.from(a), Buffer.from(b)];
  return left.length === right.length && builtins.crypto.timingSafeEqual(left, right);
}
