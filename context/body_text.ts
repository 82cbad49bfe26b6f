import { parseUrlEncoded } from "../http/body/form.ts";
import { parseMultipart } from "../http/body/multipart_form.ts";
import { HttpError, quote } from "../http/errors.ts";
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

/** A body that was sent as a form of either kind. */
export function formOf(body: Uint8Array, type: string | null, charset?: string): FormData {
  const { value } = parseParameters(type ?? "");
  if (value === "application/x-www-form-urlencoded") return parseUrlEncoded(body, charset);
  if (value === "multipart/form-data") return parseMultipart(body, type!);
  throw new HttpError(
    415,
    `Cannot read the body as a form: its Content-Type is ${value ? quote(value) : "missing"}. ` +
      "Send application/x-www-form-urlencoded or multipart/form-data",
  );
}
