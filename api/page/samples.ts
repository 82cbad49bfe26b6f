// A value that fits a JSON Schema, for the reader to start from.
import type { Untyped } from "../../context/types.ts";
import { type JsonSchema, resolve } from "../json_schema.ts";

/** Past this depth a sample has only what is required, or related schemas would fill the page. */
const FULL_DEPTH = 4;
const MAX_DEPTH = 12;
const MAX_ITEMS = 20;
const MAX_LENGTH = 256;

const TEXTS: Record<string, string> = {
  "date-time": "2030-01-31T12:00:00Z",
  "date": "2030-01-31",
  "time": "12:00:00Z",
  "duration": "PT1H",
  "email": "name@example.com",
  "hostname": "example.com",
  "ipv4": "192.0.2.1",
  "ipv6": "2001:db8::1",
  "uri": "https://example.com",
  "uuid": "123e4567-e89b-42d3-a456-426614174000",
};

const PATTERN_TOKEN =
  /\[(?:\\.|[^\]])*\]|\\(?:[pP]\{.*?\}|u\w{4}|x\w\w|.)|\((?:\?<?[:=!]|\?<\w+>)?|\{\d+,?\d*\}\??|[*+?]\??|./gs;
const CHARACTERS = [..."aA1bcdefghijklmnopqrstuvwxyzBCDEFGHIJKLMNOPQRSTUVWXYZ234567890"]
  .concat([..."-_.:/@+#=!$%&*,;?^~|\\()[]{}<>'\"` "]);

function matches(pattern: string, text: string): boolean {
  try {
    return new RegExp(pattern, /\\p\{/i.test(pattern) ? "u" : "").test(text);
  } catch {
    return false;
  }
}

/** A guess at text for a pattern, by the first of each choice. `spare` lengthens it if it can. */
function textFor(pattern: string, spare: number): string {
  const tokens = pattern.match(PATTERN_TOKEN) ?? [];
  const atom = (token: string): string => {
    if (token[0] === "(") return /[=!]$/.test(token) ? group().slice(0, 0) : group();
    if (/^([$^]|\\b)$/i.test(token)) return "";
    return CHARACTERS.find((one) => matches(`^${token}$`, one)) ?? token;
  };
  const repeat = (text: string): string => {
    if (!/^([*+?]|\{\d)/.test(tokens[0] ?? "")) return text;
    const token = tokens.shift()!;
    const range = { "*": "0,", "+": "1,", "?": "0,1" }[token[0]!] ?? token.replace(/[{}?]/g, "");
    const [least, most = least] = range.split(",");
    const more = Math.min(+(most || Infinity) - +least!, Math.ceil(spare / (text.length || 1)));
    spare = Math.max(0, spare - more * text.length);
    return text.repeat(Math.min(+least! + more, MAX_LENGTH)).slice(0, MAX_LENGTH);
  };
  const group = (): string => {
    const choices = [""];
    for (let token; (token = tokens.shift()) && token !== ")";) {
      if (token === "|") choices.push("");
      else choices[choices.length - 1] += repeat(atom(token));
    }
    return choices.find(Boolean) ?? "";
  };
  return group();
}

function sampleText(schema: JsonSchema): string | undefined {
  const { format, minLength = 0, maxLength = Infinity, allOf = [] } = schema;
  const patterns: string[] = [schema, ...allOf].flatMap(({ pattern }) => pattern ?? []);
  const guesses = patterns.map((pattern) => textFor(pattern, 0));
  const longer = patterns.map((one, at) =>
    textFor(one, Math.max(minLength - guesses[at]!.length, 1))
  );
  const plain = "text".padEnd(Math.min(minLength, MAX_LENGTH), "text").slice(0, maxLength);
  return [TEXTS[format], ...guesses.filter(Boolean), ...longer, guesses.join("") || plain]
    .find((text) =>
      text !== undefined && text.length >= minLength && text.length <= maxLength &&
      patterns.every((pattern) => matches(pattern, text))
    );
}

/** The number nearest to 1 that is within the limits. */
function sampleNumber(schema: JsonSchema): number | undefined {
  const { minimum = -Infinity, maximum = Infinity } = schema;
  const { exclusiveMinimum: above = -Infinity, exclusiveMaximum: below = Infinity } = schema;
  const [low, high] = [Math.max(minimum, above), Math.min(maximum, below)];
  const step = schema.multipleOf ?? 1;
  const near = Math.round(Math.min(Math.max(1, low), high) / step) || 1;
  const guesses = [near, near + 1, near - 1, near - 2].map((n) => +(n * step).toPrecision(15));
  if (schema.type === "number" && !schema.multipleOf) guesses.push((low + high) / 2);
  return guesses.find((n) => n >= minimum && n <= maximum && n > above && n < below);
}

class Sampler {
  readonly #root: Untyped;
  /** The objects and lists that are being made. */
  readonly #inside: JsonSchema[] = [];

  constructor(root: Untyped) {
    this.#root = root;
  }

  /** Undefined if it finds no value, as for a schema that it is already inside. */
  value(schema: JsonSchema, references: string[] = []): unknown {
    const stated = [schema.default, schema.examples?.[0], schema.const, schema.enum?.[0]]
      .find((value) => value !== undefined);
    if (stated !== undefined) return stated;
    if (schema.$ref) {
      if (references.includes(schema.$ref)) return undefined;
      return this.value(resolve(schema.$ref, this.#root) ?? {}, [...references, schema.$ref]);
    }
    if (schema.allOf && !schema.type) {
      const parts = schema.allOf.map((one: JsonSchema) => this.value(one, references));
      return parts[0]?.constructor === Object ? Object.assign({}, ...parts) : parts[0];
    }
    const members = schema.anyOf ?? schema.oneOf ??
      (Array.isArray(schema.type) && schema.type.map((type: string) => ({ ...schema, type })));
    if (!members) return this.#ofType(schema);
    for (const member of members) {
      const value = this.value(member, references);
      if (value !== undefined) return value;
    }
  }

  #ofType(schema: JsonSchema): unknown {
    const { type } = schema;
    if (type === "string") return sampleText(schema);
    if (type === "number" || type === "integer") return sampleNumber(schema);
    if (type !== "object" && type !== "array") return type === "boolean" ? false : null;
    if (this.#inside.includes(schema) || this.#inside.length > MAX_DEPTH) return undefined;
    const isFull = this.#inside.push(schema) <= FULL_DEPTH;
    const value = type === "object" ? this.#object(schema, isFull) : this.#list(schema, isFull);
    this.#inside.pop();
    return value;
  }

  #object(schema: JsonSchema, isFull: boolean): unknown {
    const { properties = {}, required = [], additionalProperties } = schema;
    const names = new Set<string>([...isFull ? Object.keys(properties) : [], ...required]);
    return Object.fromEntries([...names].flatMap((name) => {
      const field = properties[name] ?? (additionalProperties || {});
      if (!required.includes(name)) return field.readOnly ? [] : [[name, this.value(field)]];
      // A blank shows the reader what is left to fill in.
      return [[name, this.value(field) ?? (field.type === "string" ? "" : null)]];
    }));
  }

  #list(schema: JsonSchema, isFull: boolean): unknown {
    const { prefixItems, items, minItems = 0, maxItems = MAX_ITEMS } = schema;
    if (prefixItems) return prefixItems.map((one: JsonSchema) => this.value(one));
    const length = Math.min(Math.max(minItems, isFull ? 1 : 0), maxItems, MAX_ITEMS);
    const item = length > 0 ? this.value(items || {}) : undefined;
    return item === undefined ? [] : Array(length).fill(item);
  }
}

/** A sample of a schema whose references point into `root`. It cannot know of a rule in code. */
export function sampleOf(schema: JsonSchema, root: Untyped): unknown {
  return new Sampler(root).value(schema);
}
