import { HttpError, quote } from "../errors.ts";

/** The encoding that a byte-order mark announces, and the mark's length. */
export function readMark(bytes: Uint8Array): [encoding: string, length: number] | undefined {
  const [a, b, c, d] = bytes;
  if (a === 0xef && b === 0xbb && c === 0xbf) return ["utf-8", 3];
  if (a === 0xff && b === 0xfe) return c === 0 && d === 0 ? ["utf-32le", 4] : ["utf-16le", 2];
  if (a === 0xfe && b === 0xff) return ["utf-16be", 2];
  if (a === 0 && b === 0 && c === 0xfe && d === 0xff) return ["utf-32be", 4];
  return undefined;
}

let utf8: TextDecoder | undefined;

function decoderFor(charset: string): TextDecoder {
  const options = { fatal: true, ignoreBOM: true };
  if (charset === "utf-8") return utf8 ??= new TextDecoder("utf-8", options);
  try {
    return new TextDecoder(charset as "utf-8", options);
  } catch {
    throw new HttpError(
      415,
      `Cannot read the body: charset ${quote(charset)} is not supported. Send UTF-8`,
    );
  }
}

/** Decodes bytes that carry no mark. Bytes that are wrong for the charset are a 400, never "�". */
export function decodeAs(bytes: Uint8Array, charset: string): string {
  const decoder = decoderFor(charset);
  try {
    return decoder.decode(bytes);
  } catch {
    throw new HttpError(
      400,
      `Cannot read the body: it is not valid ${decoder.encoding.toUpperCase()}. ` +
        "Send UTF-8, or name the charset in Content-Type",
    );
  }
}

/** Decodes a body by its byte-order mark, else by its declared charset, else as UTF-8. */
export function decodeText(bytes: Uint8Array, charset = "utf-8"): string {
  const mark = bytes[0]! >= 0xef || bytes[0] === 0 ? readMark(bytes) : undefined;
  return mark ? decodeAs(bytes.subarray(mark[1]), mark[0]) : decodeAs(bytes, charset);
}
