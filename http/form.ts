import { HttpError } from "./errors.ts";
import { decodeAs, decodeText, readMark } from "./text.ts";

/** A field costs far more memory than the one or two bytes that it takes to send. */
export const MAX_FORM_FIELDS = 10_000;

const AMPERSAND = 0x26;
const EQUALS = 0x3d;

function hexValue(byte: number | undefined): number {
  return byte === undefined ? NaN : parseInt(String.fromCharCode(byte), 16);
}

function unescape(bytes: Uint8Array): Uint8Array {
  const out = new Uint8Array(bytes.length);
  let length = 0;
  for (let i = 0; i < bytes.length; i++) {
    const escaped = bytes[i] === 0x25 ? hexValue(bytes[i + 1]) * 16 + hexValue(bytes[i + 2]) : NaN;
    if (Number.isNaN(escaped)) out[length++] = bytes[i] === 0x2b ? 0x20 : bytes[i]!;
    else {
      out[length++] = escaped;
      i += 2;
    }
  }
  return out.subarray(0, length);
}

/** Parses `application/x-www-form-urlencoded`, whose escapes stand for bytes of `charset`. */
export function parseUrlEncoded(body: Uint8Array, charset = "utf-8"): FormData {
  // A file that a Windows tool saved: the text is in the marked encoding, its escapes in UTF-8.
  if (readMark(body) || /^utf-?16/i.test(charset)) {
    body = new TextEncoder().encode(decodeText(body, charset));
    charset = "utf-8";
  }
  const form = new FormData();
  for (let start = 0, count = 0; start < body.length;) {
    let end = body.indexOf(AMPERSAND, start);
    if (end < 0) end = body.length;
    if (end > start) {
      if (++count > MAX_FORM_FIELDS) {
        throw new HttpError(
          413,
          `Cannot read the form: it has more than ${MAX_FORM_FIELDS} fields`,
        );
      }
      const pair = body.subarray(start, end);
      const equals = pair.includes(EQUALS) ? pair.indexOf(EQUALS) : pair.length;
      const name = decodeAs(unescape(pair.subarray(0, equals)), charset);
      form.append(name, decodeAs(unescape(pair.subarray(equals + 1)), charset));
    }
    start = end + 1;
  }
  return form;
}
