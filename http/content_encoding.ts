import { HttpError, quote } from "./errors.ts";
import { splitList } from "./fields.ts";

export type Coding = "gzip" | "deflate" | "br";

/** What a request's Content-Encoding says. */
export interface ContentEncoding {
  /** In the order in which they were applied. */
  readonly codings: readonly Coding[];
  /** Some senders name their charset in this header. */
  readonly charset?: string;
}

const NONE: ContentEncoding = { codings: [] };
/** Each layer may inflate to the whole limit, and no sender has a use for more. */
const MAX_CODINGS = 2;

function isCharset(name: string): boolean {
  try {
    return Boolean(new TextDecoder(name as "utf-8"));
  } catch {
    return false;
  }
}

/** The 415 for a body that is compressed in a way that this reader cannot undo. */
export function unsupportedEncoding(header: string, accepted: string): HttpError {
  return new HttpError(
    415,
    `Cannot read the body: Content-Encoding ${quote(header)} is not supported. Send ${accepted}`,
    { headers: { "accept-encoding": accepted } },
  );
}

/** Reads a Content-Encoding header. A coding that we do not know is a 415. */
export function parseContentEncoding(header: string | null): ContentEncoding {
  if (!header) return NONE;
  const codings: Coding[] = [];
  let charset: string | undefined;
  for (const name of splitList(header.toLowerCase())) {
    if (/^(identity|none|binary|[78]bit)$/.test(name)) continue;
    if (/^((x-)?gzip|deflate|br)$/.test(name) && codings.length < MAX_CODINGS) {
      codings.push(name.replace("x-", "") as Coding);
    } else if (charset === undefined && isCharset(name)) charset = name;
    else throw unsupportedEncoding(header, "gzip, deflate, br");
  }
  return { codings, charset };
}
