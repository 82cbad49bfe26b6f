// One text, or one JSON value, as the type that a schema names. What does not convert is left as it
// is, for the schema to refuse.
import type { Untyped } from "../../context/types.ts";
import { parseJson } from "../../http/body/json.ts";
import { parseBoolean, parseInteger, parseNumber } from "../../http/query.ts";
import type { Shape } from "./shape.ts";

/** The time that BigInt takes grows faster than the number of digits. */
const BIGINT = /^[-+]?\d{1,1000}$/;
const ISO_DATE =
  /^(\d{4}|[-+]\d{6})-(\d\d)(?:-(\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(\.\d{1,9})?)? ?(?:Z|UTC|([-+]\d\d):?(\d\d)?)?)?)?$/i;
/** What `String(date)` gives, which FormData, URLSearchParams and jQuery send. */
const SCRIPT_DATE = /^(\w{3} \w{3} \d\d \d{4} \d\d:\d\d:\d\d GMT[-+]\d{4})( \(.{1,100}\))?$/;

/** A time with no zone is in UTC, so that the result does not depend on where the server runs. */
function toDate(text: string): Date | undefined {
  const valid = (date: Date): Date | undefined => Number.isNaN(date.getTime()) ? undefined : date;
  const match = ISO_DATE.exec(text);
  if (!match) return valid(new Date(SCRIPT_DATE.exec(text)?.[1] ?? NaN));
  const [, year, month, day = "01", time = "00:00", seconds = ":00", fraction = "."] = match;
  // Date would take February 30 for a day in March.
  if (new Date(`${year}-${month}-${day}T00:00Z`).getUTCDate() !== Number(day)) return undefined;
  const zone = match[7] ? `${match[7]}:${match[8] ?? "00"}` : "Z";
  const clock = time + seconds + fraction.padEnd(4, "0").slice(0, 4);
  return valid(new Date(`${year}-${month}-${day}T${clock}${zone}`));
}

/** The Date or BigInt that a text stands for, if the shape takes one. */
function toNative(text: string, { types }: Shape): Date | bigint | undefined {
  if (types.has("bigint") && BIGINT.test(text)) return BigInt(text);
  return types.has("date") ? toDate(text) : undefined;
}

/** Undefined if the text is not JSON. */
export function tryJson(text: string): unknown {
  try {
    return parseJson(text, Infinity); // The reader of a form has counted its objects.
  } catch {
    return undefined;
  }
}

/** Converts a text that is not blank. */
export function fromText(sent: string, shape: Shape): unknown {
  if (shape.takesText) return sent;
  const text = sent.trim();
  const { types } = shape;
  if (types.has("string") && shape.choices.has(sent)) return sent;
  if (text === "null" && shape.isNullable && shape.isKnown) return null;
  // A long whole number, such as an ID, must not be rounded to another.
  return (types.has("number") ? (/[.e]/i.test(text) ? parseNumber : parseInteger)(text) : null) ??
    toNative(text, shape) ??
    (types.has("boolean") && text !== "" ? parseBoolean(text) : null) ??
    (shape.isNested && /^[[{]/.test(text) ? fromJson(tryJson(text), shape) : null) ??
    sent;
}

/** Makes the Dates and BigInts of a parsed value, which JSON cannot hold. Changes it in place. */
export function fromJson(value: unknown, shape: Shape): unknown {
  if (shape.convertsItself) return value;
  if (typeof value === "string") {
    return shape.takesText || shape.choices.has(value) ? value : toNative(value, shape) ?? value;
  }
  if (typeof value === "number") {
    const wanted = shape.types.has("bigint") && !shape.types.has("number");
    return wanted && Number.isSafeInteger(value) ? BigInt(value) : value;
  }
  if (Array.isArray(value)) {
    if (shape.isList) value.forEach((item, at) => value[at] = fromJson(item, shape.item(at)));
  } else if (typeof value === "object" && value !== null && shape.isObject) {
    const object = value as Untyped;
    const own = shape.narrow((name) => object[name]);
    // Each key is the object's own, so even "__proto__" sets a plain field.
    for (const key of Object.keys(object)) object[key] = fromJson(object[key], own.field(key));
  }
  return value;
}
