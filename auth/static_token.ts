import type { User } from "../context/types.ts";
import { parseBearer } from "../http/credentials/bearer.ts";
import { isJsonObject } from "../http/credentials/jwt.ts";
import type { Verifier } from "./verifier.ts";
import { isSameDigest, sha256 } from "./crypto.ts";

/**
 * Accepts one fixed token, as `user`. Each request gets its own copy of the user.
 *
 * ```ts
 * import { auth, Router, staticToken } from "@porch/porch";
 *
 * const token = crypto.randomUUID();
 * new Router().use(auth(staticToken(token, { name: "backup job" })));
 * ```
 */
export function staticToken(token: string, user: User = {}): Verifier {
  // An unset environment variable must not become a token that anyone can guess.
  if (typeof token !== "string" || parseBearer(token) !== token) {
    throw new TypeError(
      "Cannot use this static token: pass ASCII text with no spaces, such as crypto.randomUUID()",
    );
  }
  if (!isJsonObject(user)) throw new TypeError("Cannot use this static user: pass an object");
  const template = structuredClone(user);
  let digest: string | undefined;
  return {
    verify(given) {
      // Digests are compared, so that the time taken does not tell the token's length.
      digest ??= sha256(token);
      const matches = typeof given === "string" && isSameDigest(sha256(given), digest);
      return Promise.resolve(matches ? structuredClone(template) : null);
    },
  };
}
