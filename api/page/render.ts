// The docs page. It is whole without its script, which only sends the forms.
import type { Untyped } from "../../context/types.ts";
import { type Html, html } from "../../http/html.ts";
import type { OpenApiDocument } from "../types.ts";
import { bodyInputs, credentialInputs, credentialOf, type Entry, entryList } from "./inputs.ts";
import { fieldList, summary } from "./schemas.ts";

interface Operation {
  readonly method: string;
  readonly path: string;
  readonly details: Untyped;
}

function responseList({ responses = {} }: Untyped, document: OpenApiDocument): Html[] {
  const sorted = Object.entries<Untyped>(responses).sort(([a], [b]) => a < b ? -1 : 1);
  return sorted.map(([status, { description, content = {} }]) => {
    const schema = Object.values<Untyped>(content)[0]?.schema;
    const fields = schema && status < "400" && fieldList(schema, document);
    return html`<li><b>${status}</b> ${description} ${
      schema && summary(schema, false)
    }${fields}</li>`;
  });
}

function securityNote(ways: Untyped[]): Html | false {
  const permissions = [...new Set(ways.flatMap((way) => Object.values(way).flat()))];
  const verb = ways.some((way) => Object.keys(way).length === 0) ? "May need" : "Needs";
  const more = permissions.length > 0 && `, with the permission ${permissions.join(" and ")}`;
  return ways.length > 0 && html`<p class="type">${verb} sign-in${more}.</p>`;
}

/** The credentials to send. With none listed it is all, since a guard may be undescribed. */
function credentialsFor(ways: Untyped[], { components }: OpenApiDocument): string[] {
  const listed = ways.flatMap(Object.keys);
  return Object.entries(components.securitySchemes)
    .filter(([name]) => listed.length === 0 || listed.includes(name))
    .map(([, scheme]) => credentialOf(scheme));
}

function operationView(operation: Operation, document: OpenApiDocument): Html {
  const { method, path, details } = operation;
  const server: Untyped = details.servers?.[0] ?? document.servers[0] ?? { url: "" };
  const variables = Object.keys(server.variables ?? {})
    .map((name): Entry => ({ name, in: "server", required: true, schema: { type: "string" } }));
  const ways: Untyped[] = details.security ?? (document as Untyped).security ?? [];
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
      ${securityNote(ways)}
      <form data-method="${method.toUpperCase()}" data-server="${server.url}" data-path="${path}"
        data-credentials="${JSON.stringify(credentialsFor(ways, document))}">
        ${lists}
        ${bodyInputs(method, details.requestBody, document)}
        <p><button>Send</button> <button type="button" data-stop hidden>Stop</button></p>
        <output hidden></output>
      </form>
      <h4>Responses</h4>
      <ul class="responses">${responseList(details, document)}</ul>
    </details>
  `;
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
        ${credentialInputs(document)}
        ${groups}
        <h2>Schemas</h2>
        ${schemas}
      </body>
    </html>
  `;
}
