import { parseUrlEncoded } from "../http/body/form.ts";
import { parseMultipart } from "../http/body/multipart_form.ts";
import { HttpError, quote } from "../http/errors.ts";
import { parseParameters } from "../http/fields.ts";
import { decodeText } from "../http/body/text.ts";
import { measureJson, parseJson, parseMeasuredJson } from "../http/body/json.ts";
import { runtime } from "../runtime/mod.ts";
import { giveWay, inTurn, inTurns } from "../runtime/turns.ts";
import type { RequestBody } from "./body.ts";

// Up to these sizes a body is parsed at once, because even the worst of them is quick.
const SMALL_JSON_BYTES = 32 * 1024;
const SMALL_FORM_BYTES = 2 * 1024;
/** How much of a multipart form is split in one go. */
export const MULTIPART_SLICE_BYTES = 64 * 1024;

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

/** A body's JSON. A large one waits for room in the budget, and for a turn of its own. */
export function jsonOf(body: RequestBody, bytes: Uint8Array, charset?: string): unknown {
  if (bytes.length > SMALL_JSON_BYTES) return largeJsonOf(body, bytes, charset);
  return parseJson(textOf(bytes, charset), body.limits.maxObjects);
}

async function largeJsonOf(
  body: RequestBody,
  bytes: Uint8Array,
  charset: string | undefined,
): Promise<unknown> {
  // The text is made again, since no budget would count it while the body waits.
  const cost = await inTurn(() => measureJson(textOf(bytes, charset), body.limits.maxObjects));
  return await body.whenRoomFor(cost, async () => {
    const value = await inTurn(() => parseMeasuredJson(textOf(bytes, charset)));
    // A schema's run comes next.
    await giveWay();
    return value;
  });
}

/** A body that was sent as a form of either kind. */
export function formOf(
  body: Uint8Array,
  type: string | null,
  charset?: string,
): FormData | Promise<FormData> {
  const isSmall = body.length <= SMALL_FORM_BYTES;
  const { value } = parseParameters(type ?? "");
  if (value === "application/x-www-form-urlencoded") {
    const parse = (): FormData => parseUrlEncoded(body, charset);
    return isSmall ? parse() : inTurn(parse);
  }
  if (value === "multipart/form-data") {
    return parseMultipart(isSmall ? [body] : inTurns([body], MULTIPART_SLICE_BYTES), type!);
  }
  throw new HttpError(
    415,
    `Cannot read the body as a form: its Content-Type is ${value ? quote(value) : "missing"}. ` +
      "Send application/x-www-form-urlencoded or multipart/form-data",
  );
}
