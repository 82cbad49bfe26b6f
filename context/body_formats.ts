import { HttpError, quote } from "../http/errors.ts";
import { parseParameters } from "../http/fields.ts";
import { parseUrlEncoded } from "../http/form.ts";
import { parseMultipart } from "../http/multipart_form.ts";
import { decodeText } from "../http/text.ts";
import { runtime } from "../runtime/mod.ts";

/** The charset that a Content-Type declares. */
export function charsetOf(type: string | null): string | undefined {
  return type?.includes(";")
    ? parseParameters(type).parameters.get("charset")?.toLowerCase() || undefined
    : undefined;
}

/** A body's text, by its byte-order mark, else by `charset`, else as UTF-8. */
export function textOf(body: Uint8Array, charset = "utf-8"): string {
  return (charset === "utf-8" ? runtime.quickAscii?.(body) : undefined) ??
    decodeText(body, charset);
}

/** Parses a body that was sent as a form of either kind. */
export function parseForm(
  body: Uint8Array<ArrayBuffer>,
  type: string | null,
): FormData {
  const { value } = parseParameters(type ?? "");
  if (value === "application/x-www-form-urlencoded") return parseUrlEncoded(body, charsetOf(type));
  if (value !== "multipart/form-data") {
    throw new HttpError(
      415,
      `Cannot read the body as a form: its Content-Type is ${value ? quote(value) : "missing"}. ` +
        "Send application/x-www-form-urlencoded or multipart/form-data",
    );
  }
  return parseMultipart(body, type!);
}
