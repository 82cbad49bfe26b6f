import type { User } from "../context/types.ts";

/**
 * Says who holds a token: {@linkcode Sessions}, {@linkcode Jwt}, {@linkcode Jwks},
 * {@linkcode staticToken} or your own.
 */
export interface Verifier {
  /**
   * The user, or null for a token that is not good. Throw only when you cannot tell: the answer is
   * 500, or the `HttpError` that you threw, on public paths too.
   */
  verify(token: string): User | null | undefined | Promise<User | null | undefined>;
  /**
   * Lets `auth` with `recheckMs` end connections at once. Call `listener` after each revocation,
   * with a test that tells the tokens which it ended.
   */
  onRevoke?(listener: (isRevoked: (token: string, user: User) => boolean) => void): void;
}
