import { parseParameters } from "../http/fields.ts";
import { decodeText } from "../http/body/text.ts";
import { runtime } from "../runtime/mod.ts";

/** The charset that a Content-Type declares. */
export function charsetOf(type: string | null): string | undefined {
  if (!type?.includes(";")) return undefined;
  const label = parseParameters(type).parameters.get("charset");
  // Senders put it in single quotes, or send the header twice, which joins the two with a comma.
  return label?.toLowerCase().replace(/,.*/, "").replace(/^'(.*)'$/, "$1") || undefined;
}

/** A body's text, by its byte-order mark, else by `charset`, else as UTF-8. */
export function textOf(body: Uint8Array, charset = "utf-8"): string {
  return (charset === "utf-8" ? runtime.quickAscii?.(body) : undefined) ??
    decodeText(body, charset);
}
