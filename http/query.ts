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

const INTEGER = /^[-+]?\d+$/;
const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

/** Converts a parameter's text, or throws a 400 that names it. */
export function convertQuery(name: string, text: string, type: string): number | boolean {
  let expected: string;
  if (type === "int") {
    if (INTEGER.test(text) && Number.isSafeInteger(Number(text))) return Number(text) || 0;
    expected = "a whole number";
  } else if (type === "number") {
    if (DECIMAL.test(text) && Number.isFinite(Number(text))) return Number(text);
    expected = "a number";
  } else if (type === "boolean") {
    // A bare "?flag" is true, and a checkbox sends "on".
    if (/^(true|1|on|)$/i.test(text)) return true;
    if (/^(false|0|off)$/i.test(text)) return false;
    expected = "true or false";
  } else {
    throw new TypeError(
      `Cannot read a query parameter as "${type}": use "int", "number" or "boolean"`,
    );
  }
  throw new HttpError(
    400,
    `Cannot read query parameter "${name}": ${quote(text)} is not ${expected}`,
  );
}
