import { HttpError, quote } from "../errors.ts";
import { isToken } from "../fields.ts";
import { malformed } from "./multipart.ts";
import { decodeAs } from "./text.ts";

/** What a part of a form says of itself. */
export interface PartHead {
  name: string;
  /** Undefined for a text field. It is the client's text, and may hold folders. */
  filename: string | undefined;
  type: string | undefined;
}

// Browsers send a backslash as it is, while other clients write \" for a quote. So a value ends at
// the quote that the next parameter, or the end of the line, follows.
const PARAMETER =
  /;[ \t]*(?:([^\s;="]+)[ \t]*=(?:[ \t]*"((?:\\"|[^"])*)"[ \t]*|([^;"]*)))?(?=;|$)/y;

function readParameters(header: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (let at = header.indexOf(";"); at >= 0 && at < header.length; at = PARAMETER.lastIndex) {
    PARAMETER.lastIndex = at;
    const match = PARAMETER.exec(header);
    if (!match) throw malformed(`Content-Disposition ${quote(header)} is malformed`);
    const [, name, quoted, bare] = match;
    if (name === undefined) continue;
    if (parameters.has(name.toLowerCase())) {
      throw malformed(`Content-Disposition has ${quote(name)} twice`);
    }
    parameters.set(name.toLowerCase(), quoted?.replaceAll('\\"', '"') ?? bare!.trim());
  }
  return parameters;
}

/** Undoes the three escapes that browsers use, or the RFC 2047 word that .NET sends. */
function unescape(text: string): string {
  const word = /^=\?utf-8\?B\?([a-z\d+/]+=*)\?=$/i.exec(text);
  if (word) return decodeAs(Buffer.from(word[1]!, "base64"), "utf-8");
  return text.replace(/%(22|0D|0A)/g, decodeURIComponent);
}

/** Reads an RFC 8187 value, such as `utf-8''gr%C3%B6%C3%9Fe.txt`. */
function readExtended(text: string): string {
  const match = /^([\w-]+)'[\w-]*'([\x20-\x7e]*)$/.exec(text);
  if (!match) throw malformed(`filename* ${quote(text)} is malformed`);
  const bytes = match[2]!.replace(
    /%([\da-f]{2})/gi,
    (_, hex) => String.fromCharCode(parseInt(hex, 16)),
  );
  return decodeAs(Buffer.from(bytes, "latin1"), match[1]!.toLowerCase());
}

function decodeHead(bytes: Uint8Array, charset: string): string {
  // Clients that declare a legacy charset for their fields mostly send names in UTF-8 all the same.
  for (const candidate of ["utf-8", charset]) {
    try {
      return decodeAs(bytes, candidate);
    } catch { /* Try the next. */ }
  }
  throw malformed(
    "a field or file name is not valid UTF-8. Send UTF-8, or name the charset in Content-Type",
  );
}

function readHeaders(text: string): Map<string, string> {
  const headers = new Map<string, string>();
  for (const line of text === "" ? [] : text.replace(/\r\n(?=[ \t])/g, "").split("\r\n")) {
    const name = line.slice(0, Math.max(line.indexOf(":"), 0)).toLowerCase();
    if (!isToken(name)) throw malformed(`${quote(line)} is not a header`);
    if (name === "content-disposition" && headers.has(name)) {
      throw malformed("a part has Content-Disposition twice");
    }
    headers.set(name, line.slice(name.length + 1).trim());
  }
  return headers;
}

/** Refuses a part whose bytes are not the content itself, since taking them would seem to work. */
function refuseCodings(headers: Map<string, string>): void {
  const refuse = (header: string, coding: string): HttpError =>
    new HttpError(
      415,
      `Cannot read the form: a part's ${header} ${quote(coding)} is not supported. ` +
        "Send the bytes as they are",
    );
  const transfer = headers.get("content-transfer-encoding");
  if (transfer && !/^(7bit|8bit|binary)$/i.test(transfer)) {
    throw refuse("Content-Transfer-Encoding", transfer);
  }
  // Only real codings count, because some senders put a charset here.
  const content = headers.get("content-encoding") ?? "";
  if (/\b(gzip|deflate|br|zstd|compress|base64)\b/i.test(content)) {
    throw refuse("Content-Encoding", content);
  }
}

/** Reads a part's header lines (RFC 7578). `charset` is the form's own. */
export function parsePartHead(bytes: Uint8Array, charset: string): PartHead {
  const headers = readHeaders(decodeHead(bytes, charset));
  const disposition = headers.get("content-disposition") ?? "";
  const parameters = readParameters(disposition);
  const name = parameters.get("name");
  if (name === undefined || !/^form-data[ \t]*;/i.test(disposition)) {
    throw malformed('a part has no Content-Disposition: form-data; name="…"');
  }
  refuseCodings(headers);
  const extended = parameters.get("filename*");
  const plain = parameters.get("filename");
  return {
    name: unescape(name),
    filename: extended === undefined ? plain && unescape(plain) : readExtended(extended),
    type: headers.get("content-type"),
  };
}
