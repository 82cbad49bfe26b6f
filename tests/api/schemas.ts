// One description of a schema, built in each library, and a way to see what a handler got.
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** Each has the same builders. `optional` and `withDefault` are for the fields of an object. */
export const LIBRARIES = {
  Zod: {
    text: z.string(),
    filled: z.string().min(1),
    zip: z.string().regex(/^\d{5}$/),
    email: z.email(),
    number: z.number(),
    boolean: z.boolean(),
    date: z.date(),
    bigint: z.bigint(),
    file: z.file(),
    choice: (...names) => z.enum(names),
    optional: (inner) => inner.optional(),
    nullable: (inner) => inner.nullable(),
    withDefault: (inner, value) => inner.default(value),
    list: (item) => z.array(item),
    tuple: (...items) => z.tuple(items),
    record: (item) => z.record(z.string(), item),
    union: (...members) => z.union(members),
    object: (fields) => z.object(fields),
    finish: (schema) => schema,
  },
  Valibot: {
    text: v.string(),
    filled: v.pipe(v.string(), v.nonEmpty()),
    zip: v.pipe(v.string(), v.regex(/^\d{5}$/)),
    email: v.pipe(v.string(), v.email()),
    number: v.number(),
    boolean: v.boolean(),
    date: v.date(),
    bigint: v.bigint(),
    file: v.file(),
    choice: (...names) => v.picklist(names),
    optional: (inner) => v.optional(inner),
    nullable: (inner) => v.nullable(inner),
    withDefault: (inner, value) => v.optional(inner, value),
    list: (item) => v.array(item),
    tuple: (...items) => v.strictTuple(items),
    record: (item) => v.record(v.string(), item),
    union: (...members) => v.union(members),
    object: (fields) => v.object(fields),
    finish: (schema) => toStandardJsonSchema(schema),
  },
  ArkType: {
    text: type("string"),
    filled: type("string > 0"),
    zip: type(/^\d{5}$/),
    email: type("string.email"),
    number: type("number"),
    boolean: type("boolean"),
    date: type("Date"),
    bigint: type("bigint"),
    file: type("File"),
    choice: (...names) => type.enumerated(...names),
    optional: (inner) => inner.optional(),
    nullable: (inner) => inner.or("null"),
    withDefault: (inner, value) => inner.default(() => value),
    list: (item) => item.array(),
    tuple: (...items) => type(items),
    record: (item) => type({ "[string]": item }),
    union: (...members) => members.reduce((all, one) => all.or(one)),
    object: (fields) => type(fields).onUndeclaredKey("delete"),
    finish: (schema) => schema,
  },
};

/** A value with each file as its name and text, so that two can be compared. */
export async function comparable(value) {
  if (value instanceof Blob) return `${value.name}: ${await value.text()}`;
  if (Array.isArray(value)) return await Promise.all(value.map(comparable));
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  const pending = Object.entries(mapValues(value, comparable));
  return Object.fromEntries(await Promise.all(pending.map(async ([key, one]) => [key, await one])));
}

/** A handler that keeps its last input in `seen.input`. */
export function recorder() {
  const seen = {
    input: undefined,
    handler: async (ctx) => void (seen.input = await comparable(ctx.input)),
  };
  return seen;
}
