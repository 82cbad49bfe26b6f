const HOST = /^(\[[\da-f:.]+\]|[\w~-]+(?:\.[\w~-]+)*\.?)(?::(\d{0,5}))?$/i;
/** The longest name that DNS allows, with a final dot and a port. */
const MAX_HOST_LENGTH = 260;
const IPV4 = /^\d{1,3}(\.\d{1,3}){3}$/;

/** The name in a Host header: lower case, with no port or final dot. Undefined when malformed. */
export function parseHost(host: string): string | undefined {
  if (host.length > MAX_HOST_LENGTH || !HOST.test(host)) return undefined;
  // The URL parser checks the port's range and the form of IP addresses.
  const name = URL.parse(`http://${host}`)?.hostname;
  return name?.endsWith(".") ? name.slice(0, -1) : name;
}

/** Reads a host name that the app configured, which may start with "*." to take any subdomain. */
export function parseHostPattern(pattern: string): string {
  const wildcard = pattern.startsWith("*.") ? "*." : "";
  const rest = pattern.slice(wildcard.length);
  const name = /[/@?#]/.test(rest) ? undefined : parseHost(URL.parse(`http://${rest}`)?.host ?? "");
  if (name === undefined) {
    throw new TypeError(
      `Cannot use "${pattern}" as a host name: write it like "example.com" or "*.example.com"`,
    );
  }
  return wildcard + name;
}

/** The patterns that take a name, most specific first: "a.b.c", "*.b.c", "*.c". */
export function hostPatterns(name: string): string[] {
  const patterns = [name];
  for (let dot = name.indexOf("."); dot >= 0; dot = name.indexOf(".", dot + 1)) {
    patterns.push(`*${name.slice(dot)}`);
  }
  return patterns;
}

/** Whether no one else's DNS can point this name at us: it is localhost or an address. */
export function isBeyondDns(name: string): boolean {
  return name === "localhost" || name.endsWith(".localhost") || name[0] === "[" || IPV4.test(name);
}

/** Whether an address to listen on can be reached from this machine only. */
export function isLoopback(hostname: string): boolean {
  const name = parseHost(bracket(hostname)) ?? "";
  return /^(.+\.)?localhost$|^127\.[\d.]+$|^\[::1\]$|^\[::ffff:7f[\da-f]{2}:/.test(name);
}

/** A host name as it stands in a URL. */
export function bracket(hostname: string): string {
  return hostname.includes(":") && hostname[0] !== "[" ? `[${hostname}]` : hostname;
}

/**
 * Whether an Origin header names the host that the request was sent to. An https origin may call an
 * http server, because a proxy in front may have ended TLS. The reverse is another origin.
 */
export function isOwnOrigin(origin: string, host: string, secure: boolean): boolean {
  const url = URL.parse(origin);
  if (url === null || (url.protocol !== "https:" && (secure || url.protocol !== "http:"))) {
    return false;
  }
  return url.host === URL.parse(`${url.protocol}//${host}`)?.host;
}
