import { HttpError, quote } from "./errors.ts";

/** Undoes a query's escapes. A lone "%" stands for itself. Undefined when the bytes are not UTF-8. */
export function unescapeQuery(text: string): string | undefined {
  try {
    return decodeURIComponent(text.replaceAll("+", " ").replace(/%(?![\da-f]{2})/gi, "%25"));
  } catch {
    return undefined;
  }
}

/**
 * Finds a parameter in the query that follows a URL's path, which ends at `at`: its first value, or
 * all of them into `all`.
 */
export function findInQuery(
  url: string,
  at: number,
  name: string,
  all?: string[],
): string | undefined {
  // `at` stands on the "?" or "&" before a pair, or on the "#" that ends them.
  while (at < url.length && url.charCodeAt(at) !== 0x23) {
    const start = ++at;
    let equals = -1;
    let escaped = false;
    for (; at < url.length; at++) {
      const code = url.charCodeAt(at);
      if (code === 0x26 || code === 0x23) break; // & #
      if (code === 0x3d && equals < 0) equals = at; // =
      else if (code === 0x25 || code === 0x2b) escaped = true; // % +
    }
    if (at === start) continue;
    if (equals < 0) equals = at;
    const matches = escaped
      ? unescapeQuery(url.slice(start, equals)) === name
      : equals - start === name.length && url.startsWith(name, start);
    if (!matches) continue;
    const value = escaped ? unescapeQuery(url.slice(equals + 1, at)) : url.slice(equals + 1, at);
    if (value === undefined) {
      throw new HttpError(400, `Cannot read query parameter "${name}": its escapes are not UTF-8`);
    }
    if (all === undefined) return value;
    all.push(value);
  }
  return undefined;
}

/** A URL's path and query without one parameter, for a redirect or a form on the same host. */
export function localUrlWithout({ pathname, search }: URL, name: string): string {
  const pairs = search ? search.slice(1).split("&") : [];
  const rest = pairs.filter((pair) => !new URLSearchParams(pair).has(name));
  // A browser would read a path that starts with two slashes as another host.
  return pathname.replace(/^\/*/, "/") + (rest.length > 0 ? `?${rest.join("&")}` : "");
}

const INTEGER = /^[-+]?\d+$/;
const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

/** Undefined unless the text is a whole number that a number holds exactly. */
export function parseInteger(text: string): number | undefined {
  return INTEGER.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) || 0 : undefined;
}

export function parseNumber(text: string): number | undefined {
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** A checkbox sends "on". */
export function parseBoolean(text: string): boolean | undefined {
  return /^(true|1|on)$/i.test(text) ? true : /^(false|0|off)$/i.test(text) ? false : undefined;
}

/** Whether the first parameter of this name in a URL's `search` has no "=", as in "?verbose". */
export function isBareInQuery(search: string, name: string): boolean {
  const pairs = search.slice(1).split("&");
  return !pairs.find((pair) => unescapeQuery(pair.split("=", 1)[0]!) === name)?.includes("=");
}

/** Converts a parameter's text, or throws a 400 that names it. */
export function convertQuery(name: string, text: string, type: string): number | boolean {
  let value: number | boolean | undefined;
  let expected: string;
  if (type === "int") [value, expected] = [parseInteger(text), "a whole number"];
  else if (type === "number") [value, expected] = [parseNumber(text), "a number"];
  // A bare "?flag" is true.
  else if (type === "boolean") [value, expected] = [!text || parseBoolean(text), "true or false"];
  else {
    throw new TypeError(
      `Cannot read a query parameter as "${type}": use "int", "number" or "boolean"`,
    );
  }
  if (value !== undefined) return value;
  throw new HttpError(
    400,
    `Cannot read query parameter "${name}": ${quote(text)} is not ${expected}`,
  );
}
