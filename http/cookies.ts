import { isToken } from "./fields.ts";

/** A cookie's attributes. */
export interface CookieOptions {
  /** Default: "/". */
  path?: string;
  /** Default: the request's host alone. */
  domain?: string;
  /** How long the cookie lives. Default: until the browser closes. */
  maxAgeMs?: number;
  /** When the cookie ends. */
  expires?: Date;
  /** Hides the cookie from the page's scripts. Default: true. */
  httpOnly?: boolean;
  /** Default: true on HTTPS, and where the name or another attribute requires it. */
  secure?: boolean;
  /** Default: "Lax". */
  sameSite?: "Strict" | "Lax" | "None";
  /** Keeps a separate cookie for each site that embeds the page. */
  partitioned?: boolean;
}

/** Browsers drop a larger cookie without a word. */
const MAX_COOKIE_BYTES = 4096;

/** Reads a Cookie header. Of two cookies with one name the first wins: it has the longer path. */
export function parseCookies(header: string | undefined): Map<string, string> {
  const cookies = new Map<string, string>();
  for (const pair of header?.split(";") ?? []) {
    const equals = pair.indexOf("=");
    const name = pair.slice(0, Math.max(equals, 0)).trim();
    if (name !== "" && !cookies.has(name)) {
      cookies.set(name, decodeValue(trimSpaces(pair.slice(equals + 1))));
    }
  }
  return cookies;
}

/** `trim` would also take byte 0xA0, which ends many a character in UTF-8. */
function trimSpaces(text: string): string {
  let end = text.length;
  while (text[end - 1] === " " || text[end - 1] === "\t") end--;
  return text.slice(0, end).replace(/^[ \t]+/, "");
}

function decodeValue(raw: string): string {
  const value = raw.length > 1 && raw[0] === '"' && raw.endsWith('"') ? raw.slice(1, -1) : raw;
  try {
    // A page's script may store raw UTF-8, which a header hands over as one character per byte.
    return decodeURIComponent(
      value.replace(/[\x80-\xff]/g, (c) => `%${c.charCodeAt(0).toString(16)}`),
    );
  } catch {
    return value;
  }
}

/** Writes a Set-Cookie line. `https` says whether the request came over TLS. */
export function formatCookie(
  name: string,
  value: string,
  options: CookieOptions,
  https: boolean,
): string {
  const refuse = (why: string): string => `Cannot set cookie ${JSON.stringify(name)}: ${why}`;
  if (!isToken(name)) {
    throw new TypeError(refuse("use letters, digits, '-', '_' and '.' in its name"));
  }
  const pair = `${name}=${encodeURIComponent(String(value).toWellFormed())}`;
  if (pair.length - 1 > MAX_COOKIE_BYTES) {
    throw new RangeError(
      refuse(`it is ${pair.length - 1} bytes, and browsers keep ${MAX_COOKIE_BYTES}`),
    );
  }

  const { path = "/", domain, maxAgeMs, expires, httpOnly = true, partitioned } = options;
  const sameSite = ["Strict", "Lax", "None"].find((known) =>
    known.toLowerCase() === (options.sameSite ?? "Lax").toLowerCase()
  );
  const needsSecure = sameSite === "None" || partitioned || /^__(Host|Secure)-/i.test(name);
  if (!sameSite) throw new TypeError(refuse('sameSite is "Strict", "Lax" or "None"'));
  if (!/^\/[\x20-\x3a\x3c-\x7e]*$/.test(path)) throw new TypeError(refuse("its path is malformed"));
  if (domain !== undefined && !/^[\w.-]+$/.test(domain)) {
    throw new TypeError(refuse("its domain is malformed"));
  }
  if (maxAgeMs !== undefined && !Number.isFinite(maxAgeMs)) {
    throw new RangeError(refuse("maxAgeMs is not a finite number"));
  }
  if (expires !== undefined && Number.isNaN(expires.getTime())) {
    throw new RangeError(refuse("expires is an invalid date"));
  }
  if (needsSecure && options.secure === false) {
    throw new TypeError(refuse("browsers take it only with secure: true"));
  }
  if (/^__Host-/i.test(name) && (path !== "/" || domain !== undefined)) {
    throw new TypeError(refuse('a __Host- cookie has the path "/" and no domain'));
  }

  const parts = [pair, `Path=${path}`];
  if (domain !== undefined) parts.push(`Domain=${domain}`);
  if (maxAgeMs !== undefined) parts.push(`Max-Age=${Math.max(0, Math.ceil(maxAgeMs / 1000))}`);
  if (expires !== undefined) parts.push(`Expires=${expires.toUTCString()}`);
  if (httpOnly) parts.push("HttpOnly");
  if (options.secure ?? (https || needsSecure)) parts.push("Secure");
  parts.push(`SameSite=${sameSite}`);
  if (partitioned) parts.push("Partitioned");
  return parts.join("; ");
}
