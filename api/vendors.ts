// What Standard Schema leaves to each library. No library is imported: each is known by its name.
import type { StandardSchema, Untyped } from "../context/types.ts";
import type { JsonSchema } from "./json_schema.ts";

export type Direction = "input" | "output";

const DATE = { type: "string", format: "date-time" };
const FILE = { type: "string", format: "binary" };

/** Without these, one type that JSON Schema lacks would fail the conversion of the whole schema. */
const LIBRARY_OPTIONS: Untyped = {
  zod: {
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }: Untyped): void {
      if (zodSchema._zod?.def?.type === "date") Object.assign(jsonSchema, DATE);
    },
  },
  valibot: {
    errorMode: "ignore",
    overrideSchema: ({ valibotSchema: { type } }: Untyped): JsonSchema | undefined =>
      type === "date" ? { ...DATE } : type === "file" || type === "blob" ? { ...FILE } : undefined,
  },
  arktype: {
    fallback: ({ code, proto, base }: Untyped): JsonSchema =>
      code === "date" ? { ...DATE } : proto === File || proto === Blob ? { ...FILE } : base,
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
