import { HttpError } from "../http/errors.ts";
import type { StandardSchema } from "./types.ts";

const MAX_ISSUES = 100;

/** The schema's output for a value, or a 422 that lists the issues. */
export async function validate<T>(schema: StandardSchema<T>, value: unknown): Promise<T> {
  if (typeof schema?.["~standard"]?.validate !== "function") {
    throw new TypeError("Cannot check the body: the schema does not implement Standard Schema");
  }
  const result = await schema["~standard"].validate(value);
  if (!result.issues) return result.value;
  const issues = result.issues.slice(0, MAX_ISSUES).map(({ message, path = [] }) => ({
    message,
    path: path.map((step) => typeof step === "object" ? step.key : step)
      .map((key) => typeof key === "number" ? key : String(key)),
  }));
  const first = issues[0] ?? { message: "it is invalid", path: [] };
  const where = first.path.length > 0 ? `${first.path.join(".")}: ` : "";
  throw new HttpError(422, `Cannot accept the body: ${where}${first.message}`, {
    extensions: { issues },
  });
}
