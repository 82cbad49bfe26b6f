// One route as an OpenAPI operation.
import type { Untyped } from "../context/types.ts";
import type { Segment } from "../routing/pattern.ts";
import { sentSide } from "./codecs.ts";
import type { Components } from "./components.ts";
import { type Shape, Shapes } from "./input/shape.ts";
import { branchesOf, type Field, fieldsOf, type JsonSchema } from "./json_schema.ts";
import type { Security } from "./security.ts";
import { PARTS } from "./spec.ts";
import type { EndpointSpec } from "./types.ts";
import { expectedOfNothing, isVoid } from "./vendors.ts";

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

/** OpenAPI ignores header parameters of these names. It has other places for them. */
const RESERVED_HEADER = /^(accept|authorization|content-type)$/i;

/** Whether a value travels as JSON, because no `style` says how to write its inner parts. */
function travelsAsJson(shape: Shape): boolean {
  if (!shape.isList) return shape.isObject && !shape.takesText;
  const items = Array.from({ length: Math.max(shape.tupleLength, 1) }, (_, at) => shape.item(at));
  return items.some((item) => item.isNested && !item.takesText);
}

function parametersOf(
  spec: EndpointSpec,
  path: readonly PathParameter[],
  components: Components,
): Untyped[] {
  const root = { components };
  const shapes = new Shapes(root);
  const [params, query, headers] = [spec.params, spec.query, spec.headers]
    .map((schema) => schema ? components.add(schema, "input") : {});
  const parameter = (place: string, name: string, { schema, required }: Field): Untyped => {
    const isJson = travelsAsJson(shapes.of(schema));
    const form = isJson ? { content: { "application/json": { schema } } } : { schema };
    return { name, in: place, required, description: schema.description, ...form };
  };
  const inPath = path.map(({ segment: { kind, text }, name }) => {
    const schema = fieldsOf(params!, root).get(text)?.schema ?? SEGMENT_SCHEMAS[kind] ??
      { type: "string" };
    const rest = kind === "rest" ? "The rest of the path, which may hold slashes" : undefined;
    const description = schema.description ?? rest;
    return { ...parameter("path", name, { schema, required: true }), description };
  });
  const inQuery = [...fieldsOf(query!, root)].map(([name, one]) => parameter("query", name, one));
  const values = shapes.of(query!).other;
  if (inQuery.length === 0 && !values.isAny && !values.isNested) {
    // A record. With this style its keys are the names, and the parameter's own name is not sent.
    inQuery.push({ name: "query", in: "query", style: "form", explode: true, schema: query });
  }
  const inHeaders = [...fieldsOf(headers!, root)].filter(([name]) => !RESERVED_HEADER.test(name))
    .map(([name, one]) => parameter("header", name, one));
  return [...inPath, ...inQuery, ...inHeaders];
}

/** How a form's field is written, where the default would leave a client to guess. */
function encodingOf(shape: Shape): Untyped | undefined {
  if (!travelsAsJson(shape)) return undefined;
  return shape.contains(["file"])
    ? { style: "deepObject", explode: true }
    : { contentType: "application/json" };
}

function requestBodyOf({ body, form }: EndpointSpec, components: Components): Untyped | undefined {
  if (body) {
    const schema = components.add(body, "input");
    return { required: !expectedOfNothing(body), content: { "application/json": { schema } } };
  }
  if (!form) return undefined;
  const schema = components.add(form, "input");
  const shape = new Shapes({ components }).of(schema);
  const encodings = [...shape.fields].map(([name, field]) => [name, encodingOf(field.shape)])
    .filter(([, encoding]) => encoding);
  const media = { schema, ...encodings.length > 0 && { encoding: Object.fromEntries(encodings) } };
  const plain = shape.contains(["file"]) ? {} : { "application/x-www-form-urlencoded": media };
  return { required: true, content: { ...plain, "multipart/form-data": media } };
}

/** The media types of a response: a file's own, and JSON for any other value. */
function contentOf(schema: JsonSchema, root: Untyped): Untyped {
  const { types } = new Shapes(root).of(schema);
  if (!types.has("file")) return { "application/json": { schema } };
  const named = branchesOf(schema, root).flatMap(({ contentMediaType }) => contentMediaType ?? []);
  const file = { schema: { type: "string", format: "binary" } };
  const files = (named.length > 0 ? named : ["application/octet-stream"]).map((
    type,
  ) => [type, file]);
  const others = (schema.anyOf ?? schema.oneOf)?.filter((one: Untyped) => one.format !== "binary");
  const json = types.size > 1 && { "application/json": { schema: { anyOf: others ?? [schema] } } };
  return { ...Object.fromEntries(files), ...json };
}

function successesOf({ response, status }: EndpointSpec, components: Components): Untyped {
  const description = "Success";
  if (status === 204 || status === 205 || (response && isVoid(response))) {
    return { [status ?? 204]: { description } };
  }
  // With no schema, the status depends on what the handler returns.
  if (!response) return { [status ?? "2XX"]: { description, content: { "*/*": { schema: {} } } } };
  const content = contentOf(components.add(...sentSide(response)), { components });
  const nothing = expectedOfNothing(response);
  if (!nothing || nothing.value !== undefined) return { [status ?? 200]: { description, content } };
  if (status) return { [status]: { description: "Success. The body may be empty", content } };
  return { 200: { description, content }, 204: { description: "Success, with no body" } };
}

function responsesOf(spec: EndpointSpec, security: Security, components: Components): Untyped {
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
    ...successesOf(spec, components),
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
    operationId: spec.operationId,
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
