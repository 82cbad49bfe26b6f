import { HttpError, quote } from "../errors.ts";
import { splitList } from "../fields.ts";

export type Coding = "gzip" | "deflate" | "br";

/** What a request's Content-Encoding says. */
export interface ContentEncoding {
  /** In the order in which they were applied. */
  readonly codings: readonly Coding[];
  /** Some senders name their charset in this header. */
  readonly charset?: string;
}

const CODINGS: readonly Coding[] = ["gzip", "deflate", "br"];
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

/** Reads a Content-Encoding header. A coding that the reader cannot undo is a 415. */
export function parseContentEncoding(
  header: string | null,
  undone: readonly Coding[] = CODINGS,
): ContentEncoding {
  if (!header) return NONE;
  const codings: Coding[] = [];
  let charset: string | undefined;
  for (const name of splitList(header.toLowerCase())) {
    if (/^(identity|none|binary|[78]bit)$/.test(name)) continue;
    const coding = undone.find((coding) => coding === (name === "x-gzip" ? "gzip" : name));
    if (coding && codings.length < MAX_CODINGS) codings.push(coding);
    else if (charset === undefined && isCharset(name)) charset = name;
    else {
      const accepted = undone.join(", ") || "identity";
      throw new HttpError(
        415,
        `Cannot read the body: Content-Encoding ${
          quote(header)
        } is not supported. Send ${accepted}`,
        { headers: { "accept-encoding": accepted } },
      );
    }
  }
  return { codings, charset };
}

/** Some engines undo only the last coding of "gzip, chunked", and would hand us the gzip. */
export function checkTransferEncoding(header: string | null): void {
  if (header === null || !/\b(gzip|deflate|compress|br|zstd)\b/i.test(header)) return;
  const why = `Transfer-Encoding ${quote(header)} is not supported. Send it uncompressed`;
  throw new HttpError(501, `Cannot read the body: ${why}`);
}
