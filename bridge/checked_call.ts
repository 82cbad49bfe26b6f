// deno-lint-ignore-file no-explicit-any -- An alias in a public signature would be public too.
import { MAX_ISSUES } from "../context/early_stop.ts";
import type { SchemaResult, StandardSchema } from "../context/types.ts";
import { describeIssue, isSchema, type Issue, issuesOf, runSchema } from "../context/validate.ts";

/** @internal What a schema takes or gives. One that does not say takes what it gives. */
export type SchemaSide<Schema, Side extends "input" | "output"> = Schema extends
  { readonly "~standard": { readonly types?: infer Types } }
  ? Side extends keyof NonNullable<Types> ? NonNullable<Types>[Side]
  : Schema extends StandardSchema<infer Value> ? Value
  : never
  : Schema extends StandardSchema<infer Value> ? Value
  : never;

/** @internal The arguments that a caller passes. The last ones may be left out if their schemas allow. */
export type CheckedArguments<Schemas extends readonly unknown[]> = Schemas extends
  readonly [...infer Earlier, infer Last]
  ? undefined extends SchemaSide<Last, "input">
    ? [...CheckedArguments<Earlier>, SchemaSide<Last, "input">?]
  : { -readonly [Index in keyof Schemas]: SchemaSide<Schemas[Index], "input"> }
  : [];

function refuse(issues: Issue[]): never {
  const message = `Cannot accept argument ${describeIssue(issues[0]!)}`;
  throw Object.assign(new Error(message), {
    name: "ValidationError",
    issues: issues.slice(0, MAX_ISSUES),
  });
}

function valuesOf(results: SchemaResult<unknown>[]): unknown[] {
  const issues = results.flatMap((result, index) => {
    if (!result.issues) return [];
    const found = issuesOf(result);
    return (found.length > 0 ? found : [{ message: "it is invalid", path: [] }])
      .map(({ message, path }) => ({ message, path: [index, ...path] }));
  });
  if (issues.length > 0) refuse(issues);
  return results.map((result) => (result as { value: unknown }).value);
}

/**
 * Makes a function for a bridge or link to expose, which checks each argument with a
 * [Standard Schema](https://standardschema.dev) and is typed by them. A wrong call, or one with too
 * many arguments, rejects with an error named `ValidationError`. Each of its `issues` has a
 * `message`, and a `path` that starts with the argument's index.
 *
 * ```ts
 * import { Bridge, checkedCall } from "@porch/porch";
 * import { z } from "zod";
 *
 * new Bridge({ expose: { repeat: checkedCall([z.string(), z.int().max(9)], (text, n) => text.repeat(n)) } });
 * ```
 */
export function checkedCall<const Schemas extends readonly StandardSchema[], Result>(
  schemas: Schemas,
  call: (
    ...args: { -readonly [Index in keyof Schemas]: SchemaSide<Schemas[Index], "output"> }
  ) => Result,
): (...args: CheckedArguments<Schemas>) => Result | Promise<Awaited<Result>> {
  if (!Array.isArray(schemas) || !schemas.every(isSchema) || typeof call !== "function") {
    throw new TypeError(
      "Cannot check the call: pass a list with a Standard Schema for each argument, and then the function",
    );
  }
  return function (this: unknown, ...args: unknown[]): any {
    const extra = args.findIndex((arg, index) => index >= schemas.length && arg !== undefined);
    if (extra >= 0) refuse([{ message: `the function takes ${schemas.length}`, path: [extra] }]);
    const results = schemas.map((schema, index) => runSchema(schema, args[index]));
    const run = (all: unknown[]): Result =>
      call.apply(this, valuesOf(all as SchemaResult<unknown>[]) as any);
    // With plain schemas the function runs at once, so that calls keep their order.
    return results.some((result) => result instanceof Promise)
      ? Promise.all(results).then(run)
      : run(results);
  };
}
