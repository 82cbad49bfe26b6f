import { HttpError, quote } from "../http/errors.ts";
import { parseParameters } from "../http/fields.ts";
import { parseUrlEncoded } from "../http/body/form.ts";
import { parseMultipart } from "../http/body/multipart_form.ts";

/** Parses a body that was sent as a form of either kind. */
export function parseForm(
  body: Uint8Array<ArrayBuffer>,
  type: string | null,
  charset: string | undefined,
): FormData {
  const { value } = parseParameters(type ?? "");
  if (value === "application/x-www-form-urlencoded") return parseUrlEncoded(body, charset);
  if (value !== "multipart/form-data") {
    throw new HttpError(
      415,
      `Cannot read the body as a form: its Content-Type is ${value ? quote(value) : "missing"}. ` +
        "Send application/x-www-form-urlencoded or multipart/form-data",
    );
  }
  return parseMultipart(body, type!);
}
