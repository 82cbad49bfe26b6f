// How each part of a request is read, before its schema checks it.
import { partsOf } from "../../context/parts.ts";
import type { Context, StandardSchema } from "../../context/types.ts";
import { MAX_JSON_OBJECTS, measureJson } from "../../http/body/json.ts";
import { decodeText } from "../../http/body/text.ts";
import { HttpError, quote } from "../../http/errors.ts";
import { splitList } from "../../http/fields.ts";
import { unescapeQuery } from "../../http/query.ts";
import { resultOfNothing, toJsonSchema } from "../vendors.ts";
import { unsentValue, wholeList } from "./assemble.ts";
import { BARE, type Sent } from "./field_tree.ts";
import { Shapes } from "./shape.ts";
import type { TextFields } from "./text_fields.ts";
import { fromJson } from "./values.ts";

/** Reads one part. Only the readers of a body give a promise. */
export type PartReader = (ctx: Context) => unknown;

type Pair = [name: string, value: Sent];

/** Not `searchParams`, which would put U+FFFD in place of bytes that are not UTF-8. */
function* queryPairs(ctx: Context, fields: TextFields): Generator<Pair> {
  for (const pair of ctx.url.search.slice(1).split("&")) {
    const equals = pair.indexOf("=");
    const escaped = equals < 0 ? pair : pair.slice(0, equals);
    if (escaped === "") continue;
    const name = unescapeQuery(escaped);
    const value = equals < 0 ? BARE : unescapeQuery(pair.slice(equals + 1));
    if (name !== undefined && value !== undefined) {
      yield [name, value];
      continue;
    }
    const shown = name ?? unescapeQuery(escaped.replace(/%[89a-f][\da-f]/gi, "?"))!;
    if (!fields.reads(shown)) continue;
    const why = "its escapes are not UTF-8";
    throw new HttpError(400, `Cannot read query parameter ${quote(shown)}: ${why}`);
  }
}

function* headerPairs(ctx: Context, fields: TextFields): Generator<Pair> {
  if (fields.named.size === 0) yield* ctx.request.headers;
  for (const [name, { shape }] of fields.named) {
    const text = ctx.header(name);
    if (text === undefined) continue;
    const items = shape.isList && !wholeList(text, shape) ? splitList(text) : [text];
    if (items.length === 0) yield [`${name}[]`, BARE];
    for (const value of items) yield [name, value];
  }
}

/** The items of a list in a path. A comma ends one, and an escaped comma is part of one. */
function pathItems(ctx: Context, name: string): string[] {
  const text: string = ctx.params[name];
  const unescape = (part: string): string => unescapeQuery(part.replaceAll("+", "%2B")) ?? part;
  const twins = Object.keys(ctx.params).filter((other) => ctx.params[other] === text);
  const sent = ctx.url.pathname.split("/").filter((segment) => unescape(segment) === text)
    .at(twins.indexOf(name) - twins.length);
  return sent?.split(",").map(unescape) ?? text.split(",");
}

function* pathPairs(ctx: Context, fields: TextFields): Generator<Pair> {
  for (const [name, value] of Object.entries<string | number>(ctx.params)) {
    const shape = fields.named.get(name)?.shape;
    // The mounts above may add parameters, which a strict schema would refuse.
    if (!shape && fields.named.size > 0) continue;
    if (!shape?.isList || typeof value !== "string" || wholeList(value, shape)) yield [name, value];
    else for (const item of pathItems(ctx, name)) yield [name, item];
  }
}

/** Any text passes for a URL-encoded form, in which every field would then seem to be absent. */
function checkIsForm(firstName: string, fields: TextFields): void {
  const isJson = /^\s*\{\s*"/.test(firstName);
  if (!isJson && !/^--.*\r\ncontent-/i.test(firstName)) return;
  if (fields.named.size === 0 || fields.named.has(firstName)) return;
  const why = isJson
    ? "it is JSON. Send the fields as name=value"
    : "it is multipart. Send its own Content-Type, with the boundary";
  throw new HttpError(400, `Cannot read the body as a URL-encoded form: ${why}`);
}

async function formPairs(ctx: Context, fields: TextFields): Promise<Pair[]> {
  const mayBeLeftOut = ctx.header("content-type") === undefined && unsentValue(fields.shape);
  if (mayBeLeftOut && (await ctx.readBytes()).length === 0) return [];
  // Every FormData is iterable, but Bun's types do not say so.
  const pairs = [...await ctx.readForm() as unknown as Iterable<[string, string | File]>];
  checkIsForm(pairs[0]?.[0] ?? "", fields);
  for (const pair of pairs) {
    const [name, value] = pair;
    if (typeof value === "string" || !/^[^;]*[/+]json\b/.test(value.type)) continue;
    // A script can give a part the type of JSON only by sending it as a file.
    const shape = fields.shapeOf(name);
    if (!shape?.isNested || shape.contains(["file"]) || (shape.isList && shape.item().isAny)) {
      continue;
    }
    pair[1] = decodeText(new Uint8Array(await value.arrayBuffer()), "utf-8");
    const isWhole = shape.isList && shape.item().takesText && pair[1].trimStart()[0] === "[";
    if (isWhole && !name.endsWith("{}")) pair[0] += "{}";
  }
  return pairs;
}

function countOf(text: string, char: string): number {
  let count = 0;
  for (let at = text.indexOf(char); at >= 0; at = text.indexOf(char, at + 1)) count++;
  return count;
}

/** Fields may hold JSON. Together they have the limits of one JSON body, and its place in the budget. */
async function readForm(ctx: Context, fields: TextFields): Promise<unknown> {
  const pairs = await formPairs(ctx, fields);
  const texts = pairs.filter(([name, value]) =>
    typeof value === "string" && /^\s*[[{]/.test(value) && fields.mayParse(name)
  ).map(([, value]) => value as string);
  if (texts.length === 0) return fields.read(pairs);
  const { body } = partsOf(ctx);
  const { maxObjects = MAX_JSON_OBJECTS } = body.limits;
  // Brackets in strings count too, since a field that is not JSON could hide the others' in a quote.
  const objects = texts.reduce((sum, text) => sum + countOf(text, "{") + countOf(text, "["), 0);
  if (objects > maxObjects) {
    const why = `its JSON has more than ${maxObjects} objects and arrays`;
    throw new HttpError(413, `Cannot read the form: ${why}`);
  }
  const bytes = texts.reduce((sum, text) => sum + measureJson(text, maxObjects), 0);
  return await body.whenRoomFor(bytes, () => Promise.resolve(fields.read(pairs)));
}

/** The reader for each part that holds text. */
export const TEXT_READERS: Record<
  "params" | "query" | "headers" | "form",
  (fields: TextFields) => PartReader
> = {
  params: (fields) => (ctx) => fields.read(pathPairs(ctx, fields)),
  query: (fields) => (ctx) => fields.read(queryPairs(ctx, fields)),
  headers: (fields) => (ctx) => fields.read(headerPairs(ctx, fields)),
  form: (fields) => (ctx) => readForm(ctx, fields),
};

/** Reads JSON. An empty body is undefined for a schema that allows that, and otherwise a 400. */
export function bodyReader(schema: StandardSchema): PartReader {
  const root = toJsonSchema(schema, "input");
  const shape = new Shapes(root).of(root);
  const read: PartReader = shape.contains(["date", "bigint"])
    ? async (ctx) => fromJson(await ctx.readJson(), shape)
    : (ctx) => ctx.readJson();
  const optional = resultOfNothing(schema);
  if (!optional) return read;
  return async (ctx) =>
    (await ctx.readBytes()).length === 0 && await optional ? undefined : read(ctx);
}
