// The docs page. It is whole without its script, which only sends the forms.
import type { Untyped } from "../../context/types.ts";
import { type Html, html } from "../../http/html.ts";
import { fieldsOf, type JsonSchema, takesFiles, typesOf } from "../json_schema.ts";
import type { OpenApiDocument } from "../types.ts";
import { fieldList, sampleOf, summary } from "./schemas.ts";

/** A value that the form asks for. `in` is where it goes in the request. */
interface Entry {
  name: string;
  in: string;
  required?: boolean;
  description?: string;
  schema?: JsonSchema;
  content?: Untyped;
}

interface Operation {
  readonly method: string;
  readonly path: string;
  readonly details: Untyped;
}

function control(entry: Entry, schema: JsonSchema, document: OpenApiDocument): Html {
  const types = typesOf(schema, document);
  const isList = types.has("array");
  const place = html`name="${entry.name}" data-in="${entry.in}"`;
  if (takesFiles(schema, document)) {
    return html`<input type="file" ${place} ${isList && "multiple"}>`;
  }
  if (isList && !entry.content && entry.in !== "path") {
    return html`<textarea ${place} rows="2" placeholder="One on each line" data-list></textarea>`;
  }
  const choices: unknown[] | undefined = schema.type === "boolean" ? [true, false] : schema.enum;
  if (choices) {
    const options = ["", ...choices].map((choice) =>
      html`<option value="${String(choice)}">${String(choice)}</option>`
    );
    return html`<select ${place} ${entry.in === "path" && "required"}>${options}</select>`;
  }
  const isNeeded = entry.in === "path" || entry.in === "server";
  return html`<input ${place} ${isNeeded && "required"} autocapitalize="off" autocomplete="off">`;
}

function entryList(title: string, entries: Entry[], document: OpenApiDocument): Html | false {
  const labels = entries.map((entry) => {
    const schema = entry.schema ?? entry.content?.["application/json"]?.schema ?? {};
    const about = summary({ description: entry.description, ...schema }, entry.required ?? false);
    return html`<label><span><code>${entry.name}</code> ${about}</span>${
      control(entry, schema, document)
    }</label>`;
  });
  return entries.length > 0 && html`<h4>${title}</h4>${labels}`;
}

function bodyInputs({ method, details }: Operation, document: OpenApiDocument): Html | false {
  const content = details.requestBody?.content ?? {};
  const form = content["multipart/form-data"]?.schema;
  const fields = [...form ? fieldsOf(form, document) : []];
  if (fields.length > 0) {
    return entryList("Form", fields.map(([name, one]) => ({ name, in: "form", ...one })), document);
  }
  const json = content["application/json"]?.schema;
  if (json) {
    const sample = JSON.stringify(sampleOf(json, document), null, 2) ?? "";
    const rows = Math.min(sample.split("\n").length + 1, 14);
    return html`
      <h4>Body</h4><p>${summary(json, details.requestBody.required)}</p>${fieldList(
        json,
        document,
      )}<textarea data-in="json" aria-label="JSON body"
        rows="${rows}" spellcheck="false">${sample}</textarea>
    `;
  }
  // The handler may read a body that no schema describes, as an upload does.
  return ["post", "put", "patch"].includes(method) &&
    html`<label><span class="type">A file to send as the body, if it takes one</span><input type="file" data-in="body"></label>`;
}

function responseList({ responses = {} }: Untyped, document: OpenApiDocument): Html[] {
  return Object.entries<Untyped>(responses).map(([status, { description, content = {} }]) => {
    const schema = Object.values<Untyped>(content)[0]?.schema;
    const fields = schema && status < "400" && fieldList(schema, document);
    return html`<li><b>${status}</b> ${description} ${
      schema && summary(schema, false)
    }${fields}</li>`;
  });
}

function securityNote({ security = [] }: Untyped): Html | false {
  const ways: Untyped[] = security;
  const permissions = [...new Set(ways.flatMap((way) => Object.values(way).flat()))];
  const verb = ways.some((way) => Object.keys(way).length === 0) ? "May need" : "Needs";
  const more = permissions.length > 0 && `, with the permission ${permissions.join(" and ")}`;
  return ways.length > 0 && html`<p class="type">${verb} sign-in${more}.</p>`;
}

function operationView(operation: Operation, document: OpenApiDocument): Html {
  const { method, path, details } = operation;
  const server: Untyped = details.servers?.[0] ?? document.servers[0] ?? { url: "" };
  const variables = Object.keys(server.variables ?? {})
    .map((name): Entry => ({ name, in: "server", required: true, schema: { type: "string" } }));
  const all: Entry[] = [...variables, ...details.parameters ?? []];
  const lists = [["Server", "server"], ["Path", "path"], ["Query", "query"], ["Headers", "header"]]
    .map(([title, place]) => entryList(title!, all.filter((one) => one.in === place), document));
  return html`
    <details>
      <summary>
        <b class="method ${method}">${method.toUpperCase()}</b>
        <code>${path}</code>
        <span>${details.deprecated && html`
          <em>Deprecated</em>
        `}${details.summary}</span>
      </summary>
      ${details.description && html`<p class="prose">${details.description}</p>`}
      ${securityNote(details)}
      <form data-method="${method.toUpperCase()}" data-server="${server.url}" data-path="${path}">
        ${lists}
        ${bodyInputs(operation, document)}
        <p><button>Send</button> <button type="button" data-stop hidden>Stop</button></p>
        <output hidden></output>
      </form>
      <h4>Responses</h4>
      <ul class="responses">${responseList(details, document)}</ul>
    </details>
  `;
}

function credentials({ components }: OpenApiDocument): Html | false {
  const schemes = Object.values(components.securitySchemes).map((one) => one.scheme ?? one.in);
  const field = (label: string, id: string, type: string): Html =>
    html`<label>${label}<input id="${id}" type="${type}" autocomplete="off"></label>`;
  return schemes.length > 0 && html`<section class="credentials">${[
    schemes.includes("bearer") && field("Bearer token", "token", "password"),
    schemes.includes("basic") &&
    [field("User name", "user", "text"), field("Password", "password", "password")],
    Object.values(components.securitySchemes).filter((one) => one.in === "header").map(({ name }) =>
      html`<label>${name} header<input data-key="${name}" type="password" autocomplete="off"></label>`
    ),
    schemes.includes("cookie") &&
    html`<small>If this browser has a sign-in cookie, that is sent too.</small>`,
  ]}</section>`;
}

/** The operations under each tag. */
function groupsOf({ paths }: OpenApiDocument): Map<string, Operation[]> {
  const groups = new Map<string, Operation[]>();
  for (const [path, item] of Object.entries(paths)) {
    for (const [method, details] of Object.entries(item).filter(([, one]) => one.responses)) {
      for (const tag of details.tags?.length ? details.tags : ["Operations"]) {
        groups.set(tag, [...groups.get(tag) ?? [], { method, path, details }]);
      }
    }
  }
  return groups;
}

/** `folder` is the URL that the page's own files are under, relative to the page. */
export function renderPage(document: OpenApiDocument, folder: string): Html {
  const { title, version, description } = document.info;
  const groups = [...groupsOf(document)].map(([tag, operations]) =>
    html`<h2>${tag}</h2>${operations.map((one) => operationView(one, document))}`
  );
  const schemas = Object.entries(document.components.schemas).map(([name, schema]) =>
    html`
      <section class="schema"
        id="schema-${name}"><h3>${name} ${summary(schema, false)}</h3>${fieldList(schema)}</section>
    `
  );
  return html`
    <!DOCTYPE html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>${title}</title>
        <link rel="stylesheet" href="${folder}page.css">
        <script type="module" src="${folder}page.js"></script>
      </head>
      <body>
        <h1>${title}</h1>
        <p class="type">Version ${version} · <a href="${folder}openapi.json">openapi.json</a></p>
        ${description && html`<p class="prose">${description}</p>`}
        ${credentials(document)}
        ${groups}
        <h2>Schemas</h2>
        ${schemas}
      </body>
    </html>
  `;
}
