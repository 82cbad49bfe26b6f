import type { StandardSchema, Untyped } from "../context/types.ts";
import { type JsonSchema, resolve } from "./json_schema.ts";
import { CONVERTS_ITSELF, type Direction, NATIVE_TYPE, toJsonSchema } from "./vendors.ts";

/** Keywords that hold data, where "$ref" is only a name. */
const DATA = new Set(["default", "const", "enum", "example", "examples", "dependentRequired"]);
/** Keywords that hold schemas by name, where "default" is only a name. */
const MAPS = new Set(["properties", "patternProperties", "dependentSchemas"]);
const UNNAMED = "Schema";
const DROPPED = new Set(["$schema", "$defs", "$id", "id", NATIVE_TYPE, CONVERTS_ITSELF]);

function mapValues(object: object, change: (value: unknown, key: string) => unknown): Untyped {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key, change(value, key)]),
  );
}

/** A copy of a schema without its definitions, and with each reference changed. */
function relink(schema: unknown, change: (reference: string) => string): JsonSchema {
  if (typeof schema !== "object" || schema === null) return schema as JsonSchema;
  if (Array.isArray(schema)) return schema.map((item) => relink(item, change));
  const kept = Object.entries(schema).filter(([key]) => !DROPPED.has(key));
  return mapValues(Object.fromEntries(kept), (value, key) => {
    if (key === "$ref") return change(value as string);
    if (MAPS.has(key)) return mapValues(value as object, (field) => relink(field, change));
    return DATA.has(key) ? value : relink(value, change);
  });
}

/** JSON for a schema, whose default may be a BigInt. */
export function stringify(schema: unknown): string {
  return JSON.stringify(schema, (_, value) => typeof value === "bigint" ? String(value) : value);
}

/** Text that is equal for two definitions if they and all that they refer to are the same. */
function fingerprint(start: string, root: JsonSchema): string {
  const reached = [start];
  const number = (reference: string): string =>
    `${reached.includes(reference) ? reached.indexOf(reference) : reached.push(reference) - 1}`;
  let text = "";
  for (const reference of reached) {
    text += stringify(relink(resolve(reference, root), number) ?? reference);
  }
  return text;
}

function nameOf(reference: string, definition: JsonSchema): string {
  const key = reference.split("/").at(-1)!;
  // The libraries number the definitions that the user did not name.
  const name = /^(#|\W*_*[a-z]*\d+)$/.test(key) ? definition.title ?? UNNAMED : key;
  return name.replace(/[^\w.-]+/g, "_");
}

/** The named and recursive schemas of one document. Each library keeps its own in `$defs`. */
export class Components {
  readonly schemas: Record<string, JsonSchema>;
  readonly #names = new Map<string, string>();

  constructor(own: Record<string, JsonSchema>) {
    this.schemas = { ...own };
  }

  /** A schema as it stands in the document. Its definitions move to `schemas`. */
  add(schema: StandardSchema, direction: Direction): JsonSchema {
    const root = toJsonSchema(schema, direction);
    let isRecursive = false;
    const hoist = (reference: string): string => {
      const definition = resolve(reference, root);
      if (!definition) return reference;
      isRecursive ||= reference === "#";
      const wanted = nameOf(reference, definition);
      const key = `${wanted} ${fingerprint(reference, root)}`;
      if (!this.#names.has(key)) {
        const name = this.#reserve(wanted, direction);
        this.#names.set(key, name);
        this.schemas[name] = relink(definition, hoist);
      }
      return `#/components/schemas/${this.#names.get(key)}`;
    };
    const inline = relink(root, hoist);
    return isRecursive ? { $ref: hoist("#") } : inline;
  }

  /** One schema may take one thing and give another, and two schemas may share a name. */
  #reserve(wanted: string, direction: Direction): string {
    const side = direction === "input" ? "Input" : "Output";
    const sided = wanted === UNNAMED ? wanted : wanted + side;
    let name = wanted in this.schemas ? sided : wanted;
    for (let count = 2; name in this.schemas; count++) name = `${sided}${count}`;
    this.schemas[name] = {};
    return name;
  }
}
