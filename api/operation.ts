// One route as an OpenAPI operation.
import type { Untyped } from "../context/types.ts";
import type { Segment } from "../routing/pattern.ts";
import type { Components } from "./components.ts";
import {
  type Field,
  fieldsOf,
  itemsOf,
  type JsonSchema,
  takesFiles,
  typesOf,
} from "./json_schema.ts";
import { isOptional } from "./request_parts.ts";
import type { Security } from "./security.ts";
import { PARTS } from "./spec.ts";
import type { EndpointSpec } from "./types.ts";

/** The body of every error. */
export const PROBLEM: JsonSchema = {
  type: "object",
  properties: {
    type: { type: "string" },
    title: { type: "string" },
    status: { type: "integer" },
    detail: { type: "string" },
    issues: {
      type: "array",
      items: {
        type: "object",
        properties: {
          part: { type: "string", enum: PARTS },
          path: { type: "array", items: { type: ["string", "integer"] } },
          message: { type: "string" },
        },
        required: ["path", "message"],
      },
    },
  },
  required: ["type", "title", "status", "detail"],
};

const SEGMENT_SCHEMAS: Untyped = {
  int: { type: "integer" },
  uuid: { type: "string", format: "uuid" },
};

/** A segment of a pattern that is not fixed, and its name in the document's path. */
export interface PathParameter {
  readonly segment: Segment;
  readonly name: string;
}

function parametersOf(
  spec: EndpointSpec,
  path: readonly PathParameter[],
  components: Components,
): Untyped[] {
  const root = { components };
  const fields = (part: "params" | "query" | "headers"): Map<string, Field> =>
    spec[part] ? fieldsOf(components.add(spec[part], "input"), root) : new Map();
  const params = fields("params");
  const inPath = path.map(({ segment: { kind, text }, name }) => {
    const schema = params.get(text)?.schema ?? SEGMENT_SCHEMAS[kind] ?? { type: "string" };
    const rest = kind === "rest" ? "The rest of the path, which may hold slashes" : undefined;
    return { name, in: "path", required: true, description: schema.description ?? rest, schema };
  });
  const named = (place: string, all: Map<string, Field>): Untyped[] =>
    [...all].map(([name, { schema, required }]) => {
      const isJson = typesOf({ anyOf: [schema, itemsOf(schema, root)] }, root).has("object");
      const isList = typesOf(schema, root).has("array");
      const form = isJson && !isList ? { content: { "application/json": { schema } } } : { schema };
      return { name, in: place, required, description: schema.description, ...form };
    });
  return [...inPath, ...named("query", fields("query")), ...named("header", fields("headers"))];
}

function requestBodyOf({ body, form }: EndpointSpec, components: Components): Untyped | undefined {
  if (body) {
    const schema = components.add(body, "input");
    return { required: !isOptional(body), content: { "application/json": { schema } } };
  }
  if (!form) return undefined;
  const schema = components.add(form, "input");
  const root = { components };
  const hasFiles = [...fieldsOf(schema, root).values()].some((one) => takesFiles(one.schema, root));
  const plain = hasFiles ? {} : { "application/x-www-form-urlencoded": { schema } };
  return { required: true, content: { ...plain, "multipart/form-data": { schema } } };
}

function responsesOf(spec: EndpointSpec, security: Security, components: Components): Untyped {
  const { response } = spec;
  // With no schema, the status depends on what the handler returns.
  const status = spec.status ?? (response ? 200 : "2XX");
  const content = response
    ? { "application/json": { schema: components.add(response, "output") } }
    : { "*/*": { schema: {} } };
  const errors = {
    ...(spec.body ?? spec.form) && { 400: "The body cannot be read" },
    ...security.requirements && { 401: "The credentials are missing or wrong" },
    ...security.permissions.length > 0 &&
      { 403: `The user lacks a permission: ${security.permissions.join(", ")}` },
    ...PARTS.some((part) => spec[part]) && { 422: "The request does not fit the schemas" },
    ...spec.errors,
  };
  const problem = {
    "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } },
  };
  return {
    [status]: {
      description: "Success",
      content: status === 204 || status === 205 ? undefined : content,
    },
    ...Object.fromEntries(
      Object.entries(errors).map((
        [code, description],
      ) => [code, { description, content: problem }]),
    ),
  };
}

export function operationOf(
  spec: EndpointSpec,
  path: readonly PathParameter[],
  security: Security,
  components: Components,
): Untyped {
  const { summary, description, tags, deprecated } = spec;
  // First, so that a schema which is both sent and taken keeps its plain name for what is sent.
  const responses = responsesOf(spec, security, components);
  const parameters = parametersOf(spec, path, components);
  return {
    summary,
    description,
    tags,
    deprecated,
    security: security.requirements,
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: requestBodyOf(spec, components),
    responses,
  };
}
