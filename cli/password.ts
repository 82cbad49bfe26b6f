import { basicAuth } from "../auth/basic_auth.ts";
import { isSameDigest, sha256 } from "../auth/crypto.ts";
import { decodeText } from "../http/body/text.ts";
import type { Middleware } from "../routing/types.ts";

/** The password in a file: its first line, in UTF-8 or in the UTF-16 that PowerShell writes. */
export function passwordIn(bytes: Uint8Array): string {
  let text: string;
  try {
    text = decodeText(bytes);
  } catch {
    throw new Error("it is not UTF-8 text. Save it as UTF-8");
  }
  const line = text.split(/[\r\n]/, 1)[0]!;
  const fault = passwordFault(line);
  if (fault) throw new Error(`its first line ${fault}`);
  return line;
}

/** Why nobody could sign in with this password, if that is so. */
export function passwordFault(password: string): string | undefined {
  if (password.trim() === "") return "is empty";
  return /[\x00-\x1f\x7f]/.test(password) ? "has a control character" : undefined;
}

/** Admits any name with this password. */
export function passwordGuard(password: string): Middleware {
  // Digests have one length, so the time that a comparison takes says nothing of the password.
  const digest = (text: string) => sha256(text.normalize());
  const expected = digest(password);
  return basicAuth({
    realm: "Porch",
    verify: async (_name, given) => isSameDigest(await digest(given), await expected),
  });
}
