// The checks of a declaration, so that a mistake throws at set-up and not in a request.
import { isSchema } from "../context/validate.ts";
import { checkOptions, checkTypes, show } from "../util/options.ts";
import { formatPattern, isCaptured, type Pattern } from "../routing/pattern.ts";
import { TextFields } from "./input/text_fields.ts";
import type { EndpointSpec, Part } from "./types.ts";

export const PARTS: readonly Part[] = ["params", "query", "headers", "body", "form"];

function findFault(spec: EndpointSpec): string | undefined {
  for (const name of [...PARTS, "response"] as const) {
    if (spec[name] === undefined || isSchema(spec[name])) continue;
    return Object.values(spec[name] ?? {}).some(isSchema)
      ? `${name} is a plain object. Make it one schema, such as z.object({ … })`
      : `${name} is not a Standard Schema. Pass a schema from Zod, Valibot or ArkType`;
  }
  const { status = 200, errors = {}, tags = [] } = spec;
  if (spec.body && spec.form) return "it has both body and form. Keep body for JSON, or form";
  if (!Number.isInteger(status) || status < 200 || status > 299) {
    return `status is ${show(status)}. Use 200 to 299, and list failures in errors`;
  }
  if (spec.response && (status === 204 || status === 205)) {
    return `status ${status} has no body. Remove response, or change status`;
  }
  const isError = ([code, text]: [string, unknown]): boolean =>
    /^[45]\d\d$/.test(code) && typeof text === "string";
  if (!Object.entries(errors).every(isError)) {
    return 'errors gives a text for statuses from 400 to 599, like { 404: "No such user" }';
  }
  if (!Array.isArray(tags) || tags.some((tag) => typeof tag !== "string")) {
    return 'tags is a list, like ["Users"]';
  }
  if (spec.operationId === "") return 'operationId is empty. Give a name, like "listUsers"';
}

/** Throws for a mistake in a spec. `action` starts the message. */
export function checkSpec(spec: EndpointSpec, action: string): void {
  if (typeof spec === "function" || isSchema(spec)) {
    throw new TypeError(`Cannot ${action}: pass a spec before the handler, like { body } or {}`);
  }
  checkOptions("a spec", spec, [
    "params",
    "query",
    "headers",
    "body",
    "form",
    "response",
    "status",
    "errors",
    "summary",
    "description",
    "tags",
    "deprecated",
    "operationId",
  ]);
  checkTypes(spec, {
    summary: "string",
    description: "string",
    deprecated: "boolean",
    operationId: "string",
    errors: "object",
  });
  const fault = findFault(spec);
  if (fault) throw new TypeError(`Cannot ${action}: ${fault}`);
}

/**
 * Throws if a spec cannot serve a route. `above` is the prefix that the route is under, if known:
 * the `params` schema may name its parameters too.
 */
export function checkRoute(
  spec: EndpointSpec,
  methods: readonly string[],
  pattern: Pattern,
  above?: Pattern,
): void {
  const refuse = (why: string): TypeError =>
    new TypeError(`Cannot add ${methods.join(", ")} "${formatPattern(pattern)}": ${why}`);
  if ((spec.body ?? spec.form) && methods.some((name) => name === "GET" || name === "HEAD")) {
    throw refuse("such a request has no body. Use query, or the method POST");
  }
  const fields = spec.params && new TextFields(spec.params, "params").named;
  if (!fields?.size) return;
  const all = [...above ?? [], ...pattern].filter(isCaptured);
  for (const segment of all) {
    const { kind, text: name } = segment;
    const shape = fields.get(name)?.shape;
    if (!shape && pattern.includes(segment)) {
      const has = [...fields.keys()].map(show).join(", ");
      throw refuse(`its params schema has ${has} but not "${name}". Give both the same names`);
    }
    if (kind === "int" && shape?.isNumeric === false) {
      throw refuse(`":${name}<int>" is a number. Write ":${name}", or make the field a number`);
    }
  }
  for (const [name, { required }] of above ? fields : []) {
    if (!required || all.some(({ text }) => text === name)) continue;
    throw refuse(
      `its params schema has "${name}" but the pattern does not. ` +
        `Add "/:${name}" to the pattern or to a prefix key above it, or remove the field`,
    );
  }
}
