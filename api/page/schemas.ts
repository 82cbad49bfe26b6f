// A JSON Schema for a person to read.
import type { Untyped } from "../../context/types.ts";
import { type Html, html } from "../../http/html.ts";
import { stringify } from "../components.ts";
import { type JsonSchema, resolve } from "../json_schema.ts";

const { MAX_SAFE_INTEGER } = Number;

const LIMITS: Record<string, string> = {
  minimum: "at least",
  maximum: "at most",
  exclusiveMinimum: "more than",
  exclusiveMaximum: "less than",
  multipleOf: "a multiple of",
  minLength: "min length",
  maxLength: "max length",
  minItems: "min items",
  maxItems: "max items",
  contentMediaType: "type",
  default: "default",
};

function alternativesOf(schema: JsonSchema): JsonSchema[] | undefined {
  return schema.anyOf ?? schema.oneOf ?? schema.allOf;
}

/** A type in a few words. A named schema is a link. */
export function typeName(schema: JsonSchema): Html {
  if (schema.$ref) {
    const name = schema.$ref.split("/").at(-1);
    return html`<a href="#schema-${name}">${name}</a>`;
  }
  const values: unknown[] | undefined = schema.const === undefined ? schema.enum : [schema.const];
  if (values) return html`${values.map((value) => stringify(value)).join(" or ")}`;
  const glue = schema.allOf ? " and " : " or ";
  const names = alternativesOf(schema)?.map((one, at) => [at > 0 && glue, typeName(one)]);
  if (names) return html`${names}`;
  if (schema.prefixItems) {
    return html`[${
      schema.prefixItems.map((one: JsonSchema, at: number) => [at > 0 && ", ", typeName(one)])
    }]`;
  }
  if (schema.type === "array") return html`list of ${typeName(schema.items ?? {})}`;
  if (schema.format === "binary") return html`file`;
  if (!schema.properties && schema.additionalProperties) {
    return html`map of ${typeName(schema.additionalProperties)}`;
  }
  const type = [schema.type ?? "any value"].flat().join(" or ");
  return html`${type}${schema.format && ` (${schema.format})`}`;
}

/** The type, then the limits and the description. */
export function summary(schema: JsonSchema, required: boolean): Html {
  const limits = Object.entries(LIMITS)
    // Zod gives every whole number these limits.
    .filter(([key]) => ![undefined, MAX_SAFE_INTEGER, -MAX_SAFE_INTEGER].includes(schema[key]))
    .map(([key, words]) => {
      const isSize = schema.format === "binary" && key.endsWith("Length");
      return `, ${words} ${stringify(schema[key])}${isSize ? " bytes" : ""}`;
    });
  const pattern = schema.pattern && !schema.format && `, matches ${schema.pattern}`;
  return html`<span class="type">${typeName(schema)}${limits}${pattern}</span>${
    required && html`
      <span class="required">required</span>
    `
  }${schema.description && html`<small>${schema.description}</small>`}`;
}

/** The fields of an object, and of the objects in it. Those of a named schema only at the top. */
export function fieldList(schema: JsonSchema, root?: Untyped): Html {
  if (schema.$ref) return fieldList(root ? resolve(schema.$ref, root) ?? {} : {});
  const inner = alternativesOf(schema) ??
    [schema.items || schema.additionalProperties || []].flat();
  if (!schema.properties) return html`${inner.map((one) => fieldList(one, root))}`;
  const rows = Object.entries<JsonSchema>(schema.properties).map(([name, field]) =>
    html`<li><code>${name}</code> ${summary(field, schema.required?.includes(name))}${
      fieldList(field)
    }</li>`
  );
  return html`<ul class="fields">${rows}</ul>`;
}
