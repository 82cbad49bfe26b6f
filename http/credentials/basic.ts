/** A name and a password, as the Basic scheme carries them (RFC 7617). */
export interface Credentials {
  readonly name: string;
  readonly password: string;
}

const BASIC = /^basic +([a-z\d+/]+={0,2})$/i;

let utf8: TextDecoder | undefined;

/** Browsers send UTF-8. Some programs send Latin-1, whatever the challenge asked for. */
function decode(bytes: string): string {
  try {
    utf8 ??= new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
    return utf8.decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
  } catch {
    return bytes;
  }
}

/** The credentials in an Authorization header, or undefined if it holds none that are well formed. */
export function parseBasic(header: string | undefined): Credentials | undefined {
  const encoded = BASIC.exec(header ?? "")?.[1];
  if (encoded === undefined) return undefined;
  let text: string;
  try {
    text = decode(atob(encoded));
  } catch {
    return undefined;
  }
  const colon = text.indexOf(":");
  // The scheme forbids control characters, which could otherwise forge lines in the app's log.
  if (colon < 0 || /[^\x20-\x7e\x80-\uffff]/.test(text)) return undefined;
  return { name: text.slice(0, colon), password: text.slice(colon + 1) };
}

/** The WWW-Authenticate header that makes a browser ask for a name and a password. */
export function basicChallenge(realm: string): Record<string, string> {
  const quoted = realm.replace(/["\\]/g, "\\$&");
  return { "www-authenticate": `Basic realm="${quoted}", charset="UTF-8"` };
}
