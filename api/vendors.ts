// What Standard Schema leaves to each library. No library is imported: each is known by its name.
import type { SchemaResult, StandardSchema, Untyped } from "../context/types.ts";
import type { JsonSchema } from "./json_schema.ts";

export type Direction = "input" | "output";

/** Our own keyword, which no document shows: the JavaScript type that JSON has no word for. */
export const NATIVE_TYPE = "x-porch-native";
/** Our own keyword too: the schema takes the text as it was sent, as `z.coerce.date()` does. */
export const CONVERTS_ITSELF = "x-porch-converts";

const FILE = { type: "string", format: "binary", [NATIVE_TYPE]: "file" };

/** By the name that both Zod and Valibot give the type. */
const NATIVE: Record<string, JsonSchema> = {
  date: { type: "string", format: "date-time", [NATIVE_TYPE]: "date" },
  // As text, because most readers of JSON round a long number.
  bigint: { type: "string", format: "int64", pattern: "^-?[0-9]+$", [NATIVE_TYPE]: "bigint" },
  file: FILE,
  blob: FILE,
  set: { [NATIVE_TYPE]: "set" },
  map: { [NATIVE_TYPE]: "map" },
};

function nameOfClass(made: unknown): string {
  return made === Date ? "date" : made === File || made === Blob ? "file" : "";
}

/** Without these, one type that JSON Schema lacks would fail the conversion of the whole schema. */
const LIBRARY_OPTIONS: Untyped = {
  zod: {
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }: Untyped): void {
      const { def = {}, bag } = zodSchema._zod ?? {};
      const native = NATIVE[def.type] ?? NATIVE[nameOfClass(bag?.Class)];
      if (native) Object.assign(jsonSchema, native);
      const isPreprocess = def.type === "pipe" && def.in._zod.def.type === "transform";
      if ((native && def.coerce) || isPreprocess) jsonSchema[CONVERTS_ITSELF] = true;
      // Zod means that the value is frozen. OpenAPI would mean that a client must not send it.
      if (def.type === "readonly" && !zodSchema.meta?.()?.readOnly) delete jsonSchema.readOnly;
    },
  },
  valibot: {
    errorMode: "ignore",
    overrideSchema({ valibotSchema, jsonSchema }: Untyped): JsonSchema | undefined {
      const native = NATIVE[valibotSchema.type] ?? NATIVE[nameOfClass(valibotSchema.class)];
      // A pipe may start with text, and only end in such a type.
      return native && !jsonSchema.type ? { ...jsonSchema, ...native } : undefined;
    },
  },
  arktype: {
    fallback({ code, domain, proto, base }: Untyped): JsonSchema {
      const collection = proto === Set ? "set" : proto === Map ? "map" : "";
      const native = NATIVE[code] ?? NATIVE[domain] ?? NATIVE[nameOfClass(proto) || collection];
      return native ? { ...native } : base;
    },
  },
};

/** A schema as JSON Schema. One that its library cannot convert is `{}`, which means any value. */
export function toJsonSchema(schema: StandardSchema, direction: Direction): JsonSchema {
  const { vendor, jsonSchema } = schema["~standard"] as Untyped;
  const options = { target: "draft-2020-12", libraryOptions: LIBRARY_OPTIONS[vendor] };
  try {
    return jsonSchema?.[direction](options) ?? {};
  } catch {
    return {};
  }
}

/** A schema that drops the fields which it does not name. ArkType keeps them unless it is told. */
export function stripping(schema: StandardSchema): StandardSchema {
  return (schema as Untyped).onDeepUndeclaredKey?.("delete") ?? schema;
}

/** The field names of an object from `zod/mini` or plain Valibot, which give no JSON Schema. */
export function fieldNames(schema: StandardSchema): string[] {
  return Object.keys((schema as Untyped)._zod?.def.shape ?? (schema as Untyped).entries ?? {});
}

type Accepted = { readonly value: unknown } | undefined;

/** What a schema makes of undefined, if it takes that. JSON Schema cannot say, so it is asked. */
export function resultOfNothing(schema: StandardSchema): Accepted | Promise<Accepted> {
  const accepted = (result: SchemaResult<unknown>): Accepted => result.issues ? undefined : result;
  try {
    const result = schema["~standard"].validate(undefined);
    return result instanceof Promise ? result.then(accepted, () => undefined) : accepted(result);
  } catch {
    return undefined; // A transform that expects a value.
  }
}

/** The same at once. An asynchronous schema cannot answer in time, so it is judged by its kind. */
export function expectedOfNothing(schema: StandardSchema): Accepted {
  const result = resultOfNothing(schema);
  if (!(result instanceof Promise)) return result;
  const { _zod, type } = schema as Untyped;
  const isOptional = _zod ? _zod.optin : /^(optional|nullish|undefinedable)$/.test(type);
  return isOptional ? { value: toJsonSchema(schema, "input").default } : undefined;
}

/** Whether a schema takes nothing but undefined. */
export function isVoid(schema: StandardSchema): boolean {
  const { _zod, type, expression } = schema as Untyped;
  return ["void", "undefined"].includes(_zod?.def.type ?? expression ?? type);
}
