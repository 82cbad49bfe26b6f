// The inputs of the docs page. Each says in `data-in` and `data-name` where its value goes. None has
// a `name`, which would hide a property of its form, such as `dataset`.
import type { Untyped } from "../../context/types.ts";
import { type Html, html } from "../../http/html.ts";
import { stringify } from "../components.ts";
import {
  branchesOf,
  fieldsOf,
  itemsOf,
  type JsonSchema,
  takesFiles,
  typesOf,
} from "../json_schema.ts";
import type { OpenApiDocument } from "../types.ts";
import { sampleOf } from "./samples.ts";
import { fieldList, summary } from "./schemas.ts";

/** A value that the form asks for, as OpenAPI describes a parameter. */
export interface Entry {
  name: string;
  in: string;
  required?: boolean;
  description?: string;
  schema?: JsonSchema;
  /** Present for a value that travels as JSON. */
  content?: Untyped;
}

/** How far a form's objects are taken apart to reach their files. */
const MAX_DEPTH = 4;

/** The values of a schema that has only a few. */
function choicesOf(schema: JsonSchema, document: OpenApiDocument): unknown[] {
  const lists = branchesOf(schema, document).map((one) => {
    const types = [one.type].flat().filter((type) => type !== "null").join();
    if (one.type === "null") return [];
    return "const" in one ? [one.const] : one.enum ?? (types === "boolean" && [true, false]);
  });
  return lists.every(Boolean) ? lists.flat() : [];
}

function control(entry: Entry, schema: JsonSchema, document: OpenApiDocument): Html {
  const types = typesOf(schema, document);
  const isNeeded = entry.in === "path" || entry.in === "server";
  const place = html`data-name="${entry.name}" data-in="${entry.in}" ${isNeeded && "required"}`;
  const box = (hint: string, split = "", text = ""): Html =>
    html`<textarea ${place} data-split="${split}" placeholder="${hint}">${text}</textarea>`;
  if (takesFiles(schema, document)) {
    return html`<input type="file" ${place} ${types.has("array") && "multiple"}>`;
  }
  if (entry.content) {
    const sample = stringify(sampleOf(schema, document));
    return box(sample, "", entry.required ? sample : "");
  }
  if (types.has("object") && types.size === 1) return box("One name=value on each line", "pairs");
  if (types.has("array")) return box("One on each line", "lines");
  const options = choicesOf(schema, document).map(String)
    .map((choice) => html`<option value="${choice}">${choice}</option>`);
  return options.length > 0
    ? html`<select ${place}><option></option>${options}</select>`
    : html`<input ${place} autocapitalize="off" autocomplete="off">`;
}

export function entryList(
  title: string,
  entries: Entry[],
  document: OpenApiDocument,
): Html | false {
  const labels = entries.map((entry) => {
    const schema = entry.schema ?? entry.content?.["application/json"]?.schema ?? {};
    const about = summary({ description: entry.description, ...schema }, entry.required ?? false);
    const input = control(entry, schema, document);
    const fields = entry.content && fieldList(schema);
    return html`<label><span><code>${entry.name}</code> ${about}</span>${input}</label>${fields}`;
  });
  return entries.length > 0 && html`<h4>${title}</h4>${labels}`;
}

function asJson(entry: Entry): Entry {
  return { ...entry, content: { "application/json": { schema: entry.schema } } };
}

/** JSON cannot hold a file, so each part gets an input, as in `rows[0][photo]`. */
function expand(entry: Entry, document: OpenApiDocument, depth = 0): Entry[] {
  const schema = entry.schema!;
  const items = itemsOf(schema, document);
  const [fields, columns] = [fieldsOf(schema, document), fieldsOf(items, document)];
  const [name, parts] = columns.size > 0 ? [`${entry.name}[0]`, columns] : [entry.name, fields];
  if (parts.size === 0) return [typesOf(schema, document).has("object") ? asJson(entry) : entry];
  return depth === MAX_DEPTH ? [] : [...parts].flatMap(([key, part]) => {
    const required = entry.required && part.required;
    return expand({ ...part, name: `${name}[${key}]`, in: "form", required }, document, depth + 1);
  });
}

function formEntries({ schema = {}, encoding = {} }: Untyped, document: OpenApiDocument): Entry[] {
  const fields = [...fieldsOf(schema, document)];
  if (fields.length === 0) return [{ name: "fields", in: "form", schema }];
  return fields.flatMap(([name, field]) => {
    const entry = { name, in: "form", ...field };
    if (encoding[name]?.style === "deepObject") return expand(entry, document);
    return encoding[name]?.contentType === "application/json" ? asJson(entry) : entry;
  });
}

export function bodyInputs(
  method: string,
  { content = {}, required }: Untyped = {},
  document: OpenApiDocument,
): Html | false {
  const form = content["multipart/form-data"];
  if (form) return entryList("Form", formEntries(form, document), document);
  const json = content["application/json"]?.schema;
  if (json) {
    const sample = JSON.stringify(JSON.parse(stringify(sampleOf(json, document) ?? null)), null, 2);
    const rows = Math.min(sample.split("\n").length + 1, 14);
    const about = html`<h4>Body</h4><p>${summary(json, required)}</p>${fieldList(json, document)}`;
    const place = html`data-in="json" aria-label="JSON body" spellcheck="false"`;
    return html`${about}<textarea ${place} rows="${rows}">${sample}</textarea>`;
  }
  // The handler may read a body that no schema describes, as an upload does.
  return ["post", "put", "patch"].includes(method) &&
    html`<label><span class="type">A file to send as the body, if it takes one</span><input type="file" data-in="body"></label>`;
}

/** Which inputs a security scheme takes its secret from. A browser sends a cookie by itself. */
export function credentialOf({ type, scheme = "", in: place, name }: Untyped): string {
  if (type === "apiKey") return place === "cookie" ? place : `${place} ${name}`;
  return type === "oauth2" || type === "openIdConnect" ? "bearer" : scheme.toLowerCase();
}

export function credentialInputs({ components }: OpenApiDocument): Html | false {
  const field = (label: string, id: string, type = "password"): Html =>
    html`<label>${label}<input id="${id}" type="${type}" autocomplete="off"></label>`;
  const kinds = new Set(Object.values(components.securitySchemes).map(credentialOf));
  const inputs = [...kinds].map((kind) => {
    if (kind === "bearer") return field("Bearer token", "token");
    if (kind === "basic") {
      return [field("User name", "user", "text"), field("Password", "password")];
    }
    if (kind === "cookie") {
      return html`<small>If this browser has a sign-in cookie, that is sent too.</small>`;
    }
    const [, place, name] = /^(header|query) (.*)/.exec(kind) ?? [];
    return place && field(`${name} ${place === "query" ? "in the query" : place}`, kind);
  });
  return kinds.size > 0 && html`<section class="credentials">${inputs}</section>`;
}
