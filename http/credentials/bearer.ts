const CREDENTIAL = /^(?:bearer +)?([\x21-\x7e]+)$/i;

/**
 * The token in an Authorization header: after "Bearer", or standing alone. Another scheme's
 * credential, such as the "Basic" that a proxy asked for, is not ours.
 */
export function parseBearer(header: string | null): string | undefined {
  const token = header === null ? undefined : CREDENTIAL.exec(header)?.[1];
  return token?.length === 6 && /^bearer$/i.test(token) ? undefined : token;
}

/** The WWW-Authenticate header of RFC 6750, which names no error when no token was sent. */
export function challenge(error?: "invalid_token" | "insufficient_scope"): Record<string, string> {
  return { "www-authenticate": `Bearer realm="api"${error ? `, error="${error}"` : ""}` };
}
