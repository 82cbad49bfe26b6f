import { HttpError, quote } from "./errors.ts";

/** Undoes a query's escapes. A lone "%" stands for itself. Undefined when the bytes are not UTF-8. */
function unescape(text: string): string | undefined {
  if (!/[%+]/.test(text)) return text;
  try {
    return decodeURIComponent(text.replaceAll("+", " ").replace(/%(?![\da-f]{2})/gi, "%25"));
  } catch {
    return undefined;
  }
}

/** Finds a parameter in a query that has no "?": its first value, or all of them into `all`. */
export function findInQuery(query: string, name: string, all?: string[]): string | undefined {
  for (let start = 0; start < query.length;) {
    let end = query.indexOf("&", start);
    if (end < 0) end = query.length;
    let equals = start;
    while (equals < end && query.charCodeAt(equals) !== 0x3d) equals++;
    if (end > start && unescape(query.slice(start, equals)) === name) {
      const value = unescape(query.slice(Math.min(equals + 1, end), end));
      if (value === undefined) {
        throw new HttpError(
          400,
          `Cannot read query parameter "${name}": its escapes are not UTF-8`,
        );
      }
      if (all === undefined) return value;
      all.push(value);
    }
    start = end + 1;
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
