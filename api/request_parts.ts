// How each part of a request is read, before its schema checks it.
import type { Context, StandardSchema } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { splitList } from "../http/fields.ts";
import { unescapeQuery } from "../http/query.ts";
import type { TextFields } from "./text_fields.ts";

/** Reads one part. Only the readers of a body give a promise. */
export type PartReader = (ctx: Context) => unknown;

/** Not `searchParams`, which would put U+FFFD in place of bytes that are not UTF-8. */
function* queryPairs(ctx: Context, fields: TextFields): Generator<[string, string]> {
  for (const pair of ctx.url.search.slice(1).split("&")) {
    const equals = pair.includes("=") ? pair.indexOf("=") : pair.length;
    const name = unescapeQuery(pair.slice(0, equals));
    const value = unescapeQuery(pair.slice(equals + 1));
    if (!name) continue;
    if (value !== undefined) yield [name, value];
    else if (fields.named.size === 0 || fields.named.has(fields.nameOf(name))) {
      const why = "its escapes are not UTF-8";
      throw new HttpError(400, `Cannot read query parameter ${quote(name)}: ${why}`);
    }
  }
}

function* headerPairs(ctx: Context, fields: TextFields): Generator<[string, string]> {
  if (fields.named.size === 0) yield* ctx.request.headers;
  for (const [name, { item }] of fields.named) {
    const text = ctx.header(name);
    if (text === undefined) continue;
    for (const value of item ? splitList(text) : [text]) yield [name, value];
  }
}

/** The reader for each part that holds text. */
export const TEXT_READERS: Record<
  "params" | "query" | "headers" | "form",
  (fields: TextFields) => PartReader
> = {
  // The mounts above may add parameters, which a strict schema would refuse.
  params: (fields) => (ctx) =>
    fields.read(
      Object.entries(ctx.params).filter(([name]) =>
        fields.named.size === 0 || fields.named.has(name)
      ),
    ),
  query: (fields) => (ctx) => fields.read(queryPairs(ctx, fields)),
  headers: (fields) => (ctx) => fields.read(headerPairs(ctx, fields)),
  form: (fields) => async (ctx) => fields.read(formPairs(await ctx.readForm())),
};

/** Every FormData is iterable, but Bun's types do not say so. */
function formPairs(form: FormData): Iterable<[string, unknown]> {
  return form as unknown as Iterable<[string, unknown]>;
}

/** Reads JSON. An empty body is undefined for a schema that allows that, and otherwise a 400. */
export function bodyReader(schema: StandardSchema): PartReader {
  if (!isOptional(schema)) return (ctx) => ctx.readJson();
  return async (ctx) => (await ctx.readBytes()).length === 0 ? undefined : ctx.readJson();
}

/** Whether a schema takes undefined. JSON Schema cannot say, so the schema itself is asked. */
export function isOptional(schema: StandardSchema): boolean {
  try {
    const result = schema["~standard"].validate(undefined);
    if (!(result instanceof Promise)) return !result.issues;
    result.catch(() => {});
  } catch {
    // A transform that expects a value.
  }
  return false;
}
