// Reading JSON Schema: references, the fields of an object, and the types that a value may have.
import type { Untyped } from "../context/types.ts";

export type JsonSchema = Untyped;

/** One field of an object schema. */
export interface Field {
  readonly schema: JsonSchema;
  readonly required: boolean;
}

/** What a reference such as "#/$defs/User" points to in a document. */
export function resolve(reference: string, root: Untyped): JsonSchema | undefined {
  if (!/^#(\/|$)/.test(reference)) return undefined;
  return reference.split("/").slice(1).reduce((node: Untyped | undefined, step) => {
    const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
    return node?.[key] ?? node?.[key.replace(/(%[\da-f]{2})+/gi, decodeURIComponent)];
  }, root);
}

/** The plain schemas that a schema is made of, through references, unions and intersections. */
export function branchesOf(
  schema: JsonSchema,
  root: Untyped,
  seen: Set<JsonSchema> = new Set(),
): JsonSchema[] {
  if (typeof schema !== "object" || seen.has(schema)) return [];
  seen.add(schema);
  const inner: JsonSchema[] = [
    ...schema.$ref ? [resolve(schema.$ref, root) ?? {}] : [],
    ...schema.anyOf ?? [],
    ...schema.oneOf ?? [],
    ...schema.allOf ?? [],
  ];
  const own = inner.length === 0 || schema.type ? [schema] : [];
  return [...own, ...inner.flatMap((branch) => branchesOf(branch, root, seen))];
}

/** The JSON types that a schema names, with "integer" as "number", and "file". None means any. */
export function typesOf(schema: JsonSchema, root: Untyped): Set<string> {
  return new Set(
    branchesOf(schema, root).flatMap((branch): string[] => {
      if (branch.format === "binary") return ["file"];
      if (branch.type) return [branch.type].flat().map((t) => t === "integer" ? "number" : t);
      const values: unknown[] = "const" in branch ? [branch.const] : branch.enum ?? [];
      return values.map((value) => value === null ? "null" : typeof value);
    }),
  );
}

/** The schema of the items of a list or tuple. */
export function itemsOf(schema: JsonSchema, root: Untyped): JsonSchema {
  const branches = branchesOf(schema, root);
  return {
    anyOf: branches.flatMap(({ prefixItems = [], items }) => prefixItems.concat(items || [])),
  };
}

/** Whether a value is a file or a list of files. */
export function takesFiles(schema: JsonSchema, root: Untyped): boolean {
  return typesOf({ anyOf: [schema, itemsOf(schema, root)] }, root).has("file");
}

/** The fields of an object, or of any object in a union. */
export function fieldsOf(schema: JsonSchema, root: Untyped): Map<string, Field> {
  const branches = branchesOf(schema, root).filter((branch) => branch.properties);
  const names = new Set(branches.flatMap((branch) => Object.keys(branch.properties)));
  return new Map([...names].map((name) => {
    const all = branches.flatMap(({ properties }) =>
      Object.hasOwn(properties, name) ? [properties[name]] : []
    );
    const requires = (branch: JsonSchema): boolean => branch.required?.includes(name) ?? false;
    const required = schema.allOf ? branches.some(requires) : branches.every(requires);
    return [name, { schema: all.length > 1 ? { anyOf: all } : all[0], required }];
  }));
}
