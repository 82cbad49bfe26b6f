import { HttpError, quote } from "./errors.ts";
import { decodeAs } from "./body/text.ts";

/** The one version of the protocol. */
export const TUS_VERSION = "1.0.0";

/** The most for a header that each HEAD sends back. It must fit the limits of clients and proxies. */
const MAX_ECHOED_BYTES = 8 * 1024;

const PAIR = /^([\x21-\x7e]+)(?: ([A-Za-z\d+/]+)(={0,2}))?$/;

/** Reads Upload-Length or Upload-Offset. */
export function parseByteCount(name: string, header: string | null): number {
  if (header === null) throw new HttpError(400, `Cannot accept the request: it has no ${name}`);
  if (/^\d+$/.test(header) && Number.isSafeInteger(Number(header))) return Number(header);
  throw new HttpError(400, `Cannot read ${name}: ${quote(header)} is not a number of bytes`);
}

function badMetadata(why: string, status = 400): HttpError {
  return new HttpError(status, `Cannot read Upload-Metadata: ${why}`);
}

/** Reads Upload-Metadata: pairs of a key and its Base64 value, with commas between them. */
export function parseMetadata(header: string): Record<string, Uint8Array> {
  if (header.length > MAX_ECHOED_BYTES) {
    throw badMetadata(`it is over the limit of ${MAX_ECHOED_BYTES} bytes`, 431);
  }
  const metadata = new Map<string, Uint8Array>();
  for (const item of header.split(",")) {
    const pair = item.replace(/^[ \t]+/, "").replace(/(?<![ \t])[ \t]+$/, "");
    if (pair === "") continue;
    const [, key, digits = "", padding = ""] = PAIR.exec(pair) ?? [];
    const whole = padding ? (digits.length + padding.length) % 4 === 0 : digits.length % 4 !== 1;
    if (key === undefined || !whole) {
      throw badMetadata(`${quote(pair)} is not a key, a space and a Base64 value`);
    }
    if (metadata.has(key)) throw badMetadata(`it has ${quote(key)} twice`);
    metadata.set(key, new Uint8Array(Buffer.from(digits, "base64")));
  }
  return Object.fromEntries(metadata);
}

/** What Upload-Concat makes of a new upload: a part of a file, or the file made of such parts. */
export type Concat = { kind: "partial" } | { kind: "final"; ids: string[] };

/** Reads Upload-Concat. Only the last segment of each URL is read, so a proxy may change the rest. */
export function parseConcat(header: string): Concat {
  const refuse = (why: string, status = 400): HttpError =>
    new HttpError(status, `Cannot read Upload-Concat: ${why}`);
  if (header === "partial") return { kind: "partial" };
  if (header.length > MAX_ECHOED_BYTES) {
    throw refuse(`it is over the limit of ${MAX_ECHOED_BYTES} bytes. Use fewer parts`, 431);
  }
  const urls = /^final;([\x20-\x7e]*)$/.exec(header)?.[1]?.match(/[^ ]+/g);
  if (!urls) throw refuse(`${quote(header)} is not "partial", or "final;" and a list of URLs`);
  const ids = urls.map((url) => url.split(/[?#]/)[0]!.split("/").findLast(Boolean) ?? "");
  // Or one small request could fill the disk with copies.
  if (new Set(ids).size < ids.length) throw refuse("it lists an upload twice");
  return { kind: "final", ids };
}

/** The values that are UTF-8 text. The protocol allows any bytes, such as a digest. */
export function textValues(metadata: Record<string, Uint8Array>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(metadata).flatMap(([key, bytes]) => {
      try {
        return [[key, decodeAs(bytes, "utf-8")]];
      } catch {
        return [];
      }
    }),
  );
}
