// A path, query, header or form holds only text. This turns it into what a schema's fields name.
import type { StandardSchema, Untyped } from "../context/types.ts";
import { parseJson } from "../http/body/json.ts";
import { convertQuery } from "../http/query.ts";
import { branchesOf, fieldsOf, itemsOf, type JsonSchema, typesOf } from "./json_schema.ts";
import type { Part } from "./types.ts";
import { toJsonSchema } from "./vendors.ts";

/** What a field may be. */
export interface Shape {
  readonly types: ReadonlySet<string>;
  /** Whether any text is a value as it stands, and not only the names in an enum. */
  readonly takesText: boolean;
  readonly takesEmpty: boolean;
  readonly required: boolean;
  /** Set for a list. */
  readonly item?: Shape;
}

function shapeOf(schema: JsonSchema, root: JsonSchema, required: boolean, isItem = false): Shape {
  const types = typesOf(schema, root);
  const texts = branchesOf(schema, root).filter((branch) => typesOf(branch, root).has("string"))
    .map((branch) => ({ ...branch, choices: "const" in branch ? [branch.const] : branch.enum }));
  const takesText = types.size === 0 || texts.some(({ choices }) => !choices);
  const takesEmpty = types.size === 0 ||
    texts.some(({ choices, format }: JsonSchema) => choices?.includes("") ?? !format);
  const isList = types.has("array") && !isItem;
  const item = isList ? shapeOf(itemsOf(schema, root), root, true, true) : undefined;
  return { types, takesText, takesEmpty, required, item };
}

function attempt(convert: () => unknown): unknown {
  try {
    return convert();
  } catch {
    return undefined;
  }
}

function toNumber(text: string): unknown {
  // A long whole number, such as an ID, must not be rounded to another.
  return attempt(() => convertQuery("", text, /[.e]/i.test(text) ? "number" : "int"));
}

/** Gives undefined for a field that was left empty. What does not convert is left for the schema. */
function convert(value: unknown, { types, takesText, takesEmpty }: Shape, part: Part): unknown {
  if (value instanceof File && value.name === "" && value.size === 0) return undefined;
  if (typeof value !== "string") return value;
  const text = value.trim();
  if (text === "" && !takesEmpty) {
    if (part === "query" && types.has("boolean")) return true; // A bare "?verbose".
    return types.has("null") ? null : undefined;
  }
  if (takesText || text === "") return value;
  const converted = (types.has("number") ? toNumber(text) : undefined) ??
    (types.has("boolean") ? attempt(() => convertQuery("", text, "boolean")) : undefined) ??
    (types.has("object") || types.has("array") ? attempt(() => parseJson(text)) : undefined);
  // One form for each value in a path, so that a guard on "/7" cannot be passed as "/07".
  return part === "params" && JSON.stringify(converted) !== value ? value : converted ?? value;
}

/** The fields of an object schema, and how to make its input from names and texts. */
export class TextFields {
  /** Empty when the schema has no JSON Schema, or is a record. */
  readonly named: ReadonlyMap<string, Shape>;
  /** False if the schema is known to be something else. */
  readonly isObject: boolean;
  readonly #other: Shape;
  readonly #part: Part;

  constructor(schema: StandardSchema, part: Part) {
    const root = toJsonSchema(schema, "input");
    const types = typesOf(root, root);
    this.isObject = types.size === 0 || types.has("object");
    this.named = new Map(
      [...fieldsOf(root, root)].map(([name, field]) => [
        name,
        shapeOf(field.schema, root, field.required),
      ]),
    );
    const anyOf = branchesOf(root, root).flatMap((branch) => branch.additionalProperties || []);
    this.#other = shapeOf({ anyOf }, root, false);
    this.#part = part;
  }

  /** The field that a name is for. Many clients send the items of a list as "tags[]". */
  nameOf(sent: string): string {
    const isItem = sent.endsWith("[]") && this.named.get(sent.slice(0, -2))?.item;
    return isItem ? sent.slice(0, -2) : sent;
  }

  read(pairs: Iterable<readonly [string, unknown]>): Untyped {
    const sent = new Map<string, unknown[]>();
    for (const [sentName, text] of pairs) {
      const name = this.nameOf(sentName);
      const shape = this.named.get(name) ?? this.#other;
      const value = convert(text, shape.item ?? shape, this.#part);
      if (value !== undefined && !sent.get(name)?.push(value)) sent.set(name, [value]);
    }
    // A second value for a field that is no list makes one, so the schema refuses it and none is lost.
    const entries = [...sent].map(([name, values]): [string, unknown] => {
      const isList = values.length > 1 || (this.named.get(name) ?? this.#other).item;
      return [name, isList ? values : values[0]];
    });
    for (const [name, { required, item, types }] of this.named) {
      // Text has no way to send an empty list, or null.
      if (!required || sent.has(name)) continue;
      if (item) entries.push([name, []]);
      else if (types.has("null")) entries.push([name, null]);
    }
    return Object.fromEntries(entries);
  }
}
