import { HttpError } from "../http/errors.ts";
import { MAX_ISSUES, validateWithEarlyStop } from "./early_stop.ts";
import type { SchemaResult, StandardSchema, Untyped } from "./types.ts";

/** Even if each of this many values is wrong in many ways, the list of issues stays small. */
const FEW_VALUES = 1000;
// A client's own text shows in paths and messages, and may be there in every issue.
const MAX_MESSAGE_CHARS = 1000;
const MAX_KEY_CHARS = 200;
const MAX_PATH_CHARS = 1000;
/** Cutting a message may copy all of it, so the list ends once this much has been cut. */
const MAX_CUT_CHARS = 16 * 1024 * 1024;

/** One thing that a schema found wrong, as a 422 lists it. */
export interface Issue {
  readonly message: string;
  readonly path: readonly (string | number)[];
  /** The part of the request. Only endpoints check more than one. */
  readonly part?: string;
}

export function isSchema(value: unknown): value is StandardSchema {
  return typeof (value as StandardSchema | undefined)?.["~standard"]?.validate === "function";
}

/** What is left of `allowance` once the values inside this one are counted. It stops below 0. */
function countDown(value: unknown, allowance: number): number {
  if (typeof value !== "object" || value === null) return allowance;
  if (allowance < 0 || ArrayBuffer.isView(value)) return allowance;
  if (Array.isArray(value) || value instanceof Map || value instanceof Set) {
    for (const item of value) if ((allowance = countDown(item, allowance - 1)) < 0) break;
    return allowance;
  }
  for (const key in value) {
    if (allowance < 0) break;
    // A long key costs as much as many values, since it is in the path of each issue below it.
    allowance = countDown((value as Untyped)[key], allowance - 1 - (key.length >> 6));
  }
  return allowance;
}

/**
 * Runs a schema, once, on a value that a client sent. Use it in place of the schema's own
 * `validate`, which may fill memory with the issues of a large value.
 */
export function runSchema<T>(
  schema: StandardSchema<T>,
  value: unknown,
): SchemaResult<T> | Promise<SchemaResult<T>> {
  return countDown(value, FEW_VALUES) < 0
    ? validateWithEarlyStop(schema, value)
    : schema["~standard"].validate(value);
}

function cut(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most).toWellFormed()}…` : text;
}

function cutPath(steps: Iterable<PropertyKey | { readonly key: PropertyKey }>): Issue["path"] {
  const path: (string | number)[] = [];
  let chars = 0;
  for (const step of steps) {
    if (chars > MAX_PATH_CHARS) return [...path, "…"];
    const key = typeof step === "object" ? step.key : step;
    path.push(typeof key === "number" ? key : cut(String(key), MAX_KEY_CHARS));
    chars += String(path.at(-1)).length + 1;
  }
  return path;
}

/** The first issues of a result, as plain data of bounded size. */
export function issuesOf(result: SchemaResult<unknown>): Issue[] {
  const issues: Issue[] = [];
  let chars = 0;
  for (const { message, path = [] } of result.issues ?? []) {
    issues.push({ message: cut(String(message), MAX_MESSAGE_CHARS), path: cutPath(path) });
    if (issues.length === MAX_ISSUES || (chars += String(message).length) > MAX_CUT_CHARS) break;
  }
  return issues;
}

export function describeIssue({ path, message }: Issue): string {
  return path.length > 0 ? `${path.join(".")}: ${message}` : message;
}

/** The 422 for these issues. Its detail tells of the first. */
export function unprocessable(issues: readonly Issue[]): HttpError {
  const first = issues[0] ?? { message: "it is invalid", path: [] };
  return new HttpError(422, `Cannot accept the ${first.part ?? "body"}: ${describeIssue(first)}`, {
    extensions: { issues: issues.slice(0, MAX_ISSUES) },
  });
}

/** The schema's output for a value, or a 422 that lists the issues. */
export async function validate<T>(schema: StandardSchema<T>, value: unknown): Promise<T> {
  if (!isSchema(schema)) {
    throw new TypeError("Cannot check the body: the schema does not implement Standard Schema");
  }
  const result = await runSchema(schema, value);
  if (result.issues) throw unprocessable(issuesOf(result));
  return result.value;
}
