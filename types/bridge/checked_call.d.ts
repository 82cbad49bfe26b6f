import type { StandardSchema } from "../context/types.ts";
/** @internal What a schema takes or gives. One that does not say takes what it gives. */
export type SchemaSide<Schema, Side extends "input" | "output"> = Schema extends {
    readonly "~standard": {
        readonly types?: infer Types;
    };
} ? Side extends keyof NonNullable<Types> ? NonNullable<Types>[Side] : Schema extends StandardSchema<infer Value> ? Value : never : Schema extends StandardSchema<infer Value> ? Value : never;
/** @internal The arguments that a caller passes. The last ones may be left out if their schemas allow. */
export type CheckedArguments<Schemas extends readonly unknown[]> = Schemas extends readonly [...infer Earlier, infer Last] ? undefined extends SchemaSide<Last, "input"> ? [...CheckedArguments<Earlier>, SchemaSide<Last, "input">?] : {
    -readonly [Index in keyof Schemas]: SchemaSide<Schemas[Index], "input">;
} : [];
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
export declare function checkedCall<const Schemas extends readonly StandardSchema[], Result>(schemas: Schemas, call: (...args: {
    -readonly [Index in keyof Schemas]: SchemaSide<Schemas[Index], "output">;
}) => Result): (...args: CheckedArguments<Schemas>) => Result | Promise<Awaited<Result>>;
