import { HttpError } from "../errors.ts";
import { decodeAs, decodeText, readMark } from "./text.ts";

/** A field costs far more memory than the one or two bytes that it takes to send. */
export const MAX_FORM_FIELDS = 10_000;

const AMPERSAND = 0x26;
const EQUALS = 0x3d;

/** Negative for any other byte, by so much that a pair with it is negative too. */
function hexValue(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const letter = byte | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -256;
}

function unescape(bytes: Uint8Array): Uint8Array {
  const out = new Uint8Array(bytes.length);
  let length = 0;
  for (let i = 0; i < bytes.length; i++) {
    const escaped = bytes[i] === 0x25 ? hexValue(bytes[i + 1]) * 16 + hexValue(bytes[i + 2]) : -1;
    if (escaped < 0) out[length++] = bytes[i] === 0x2b ? 0x20 : bytes[i]!;
    else {
      out[length++] = escaped;
      i += 2;
    }
  }
  return out.subarray(0, length);
}

type Pair = readonly [name: Uint8Array, value: Uint8Array];

function splitPairs(body: Uint8Array): Pair[] {
  const pairs: Pair[] = [];
  for (let start = 0; start < body.length;) {
    let end = body[start] === AMPERSAND ? start : body.indexOf(AMPERSAND, start);
    if (end < 0) end = body.length;
    if (end > start) {
      if (pairs.length === MAX_FORM_FIELDS) {
        throw new HttpError(
          413,
          `Cannot read the form: it has more than ${MAX_FORM_FIELDS} fields`,
        );
      }
      const pair = body.subarray(start, end);
      const equals = pair.includes(EQUALS) ? pair.indexOf(EQUALS) : pair.length;
      pairs.push([unescape(pair.subarray(0, equals)), unescape(pair.subarray(equals + 1))]);
    }
    start = end + 1;
  }
  return pairs;
}

function toForm(pairs: readonly Pair[], charset: string): FormData {
  const form = new FormData();
  for (const [name, value] of pairs) form.append(decodeAs(name, charset), decodeAs(value, charset));
  return form;
}

/** The charset that a form names in a field: `_charset_` by the HTML standard, `charset` by custom. */
function charsetField(pairs: readonly Pair[]): string | undefined {
  const ascii = (bytes: Uint8Array): string => String.fromCharCode(...bytes.subarray(0, 40));
  const find = (wanted: string): Pair | undefined =>
    pairs.find(([name, value]) => ascii(name).toLowerCase() === wanted && value.length > 0);
  const pair = find("_charset_") ?? find("charset");
  return pair && ascii(pair[1]).toLowerCase();
}

/** Parses `application/x-www-form-urlencoded`, whose escapes stand for bytes of `charset`. */
export function parseUrlEncoded(body: Uint8Array, charset = "utf-8"): FormData {
  // A file that a Windows tool saved: the text is in the marked encoding, its escapes in UTF-8.
  if (readMark(body) || /^utf-?16/i.test(charset)) {
    body = new TextEncoder().encode(decodeText(body, charset));
    charset = "utf-8";
  }
  const pairs = splitPairs(body);
  try {
    return toForm(pairs, charset);
  } catch (error) {
    // Only now, because a field of that name may be plain data in a UTF-8 form.
    const named = /^utf-?8$/.test(charset) ? charsetField(pairs) : undefined;
    if (named === undefined || /^(utf-?16|ucs|unicode)/.test(named)) throw error;
    return toForm(pairs, named);
  }
}
