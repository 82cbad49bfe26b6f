import { HttpError } from "../http/errors.ts";
import type { SchemaResult, StandardSchema } from "./types.ts";

const MAX_ISSUES = 100;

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

/** The first issues of a result, as plain data. */
export function issuesOf(result: SchemaResult<unknown>): Issue[] {
  return Array.from(result.issues?.slice(0, MAX_ISSUES) ?? [], ({ message, path = [] }) => ({
    message,
    path: Array.from(path, (step) => typeof step === "object" ? step.key : step)
      .map((key) => typeof key === "number" ? key : String(key)),
  }));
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
  const result = await schema["~standard"].validate(value);
  if (result.issues) throw unprocessable(issuesOf(result));
  return result.value;
}
