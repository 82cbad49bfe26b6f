import type { Untyped, User } from "../context/types.ts";
import { checkOptions, checkTypes } from "../util/options.ts";
import type { Router } from "../router.ts";
import { formatPattern, type Pattern } from "../routing/pattern.ts";
import type { Route } from "../routing/route.ts";
import { type Table, tableOf } from "../routing/table.ts";
import { stepTraits } from "../routing/traits.ts";
import { ALL } from "../routing/tree.ts";
import { specOf } from "./checked.ts";
import { Components, stringify } from "./components.ts";
import { operationOf, type PathParameter, PROBLEM } from "./operation.ts";
import { keyOf, nameOperations, type Unnamed } from "./operation_ids.ts";
import { securityOf } from "./security.ts";
import type { OpenApiDocument, OpenApiOptions } from "./types.ts";

const COMMON_METHODS = ["get", "post", "put", "patch", "delete"];
/** OpenAPI 3.1 has no place for any other. */
const METHODS = [...COMMON_METHODS, "head", "options", "trace"];

/** A pattern as OpenAPI writes it. */
interface Template {
  readonly text: string;
  readonly names: readonly string[];
}

function templateOf(pattern: Pattern): Template {
  const names: string[] = [];
  const parts = pattern.map(({ kind, text }) => {
    if (kind === "literal") return encodeURI(text).replace(/[/?#]/g, encodeURIComponent);
    let name = text;
    if (kind === "any" || text === "*") {
      name = kind === "any" ? "segment" : "path";
      while (
        names.includes(name) ||
        pattern.some((other) => other.text === name && other.kind !== "literal")
      ) name += "_";
    }
    names.push(name);
    return `{${name}}`;
  });
  return { text: `/${parts.join("/")}`, names };
}

/** The table behind a router. Throws for a mistake in the arguments of `owner`. */
export function checkedTable(owner: string, router: object, options: OpenApiOptions): Table {
  const table = tableOf(router);
  if (!table) {
    throw new TypeError(`Cannot use ${owner} on this value: pass a Router, such as endpoints(api)`);
  }
  checkOptions(owner, options, ["title", "version", "description", "servers", "edit"]);
  checkTypes(options, {
    title: "string",
    version: ["string", "number"],
    description: "string",
    edit: "function",
  });
  if (!Array.isArray(options.servers ?? [])) {
    throw new TypeError('Cannot use these servers: pass a list, like ["https://example.com/api"]');
  }
  return table;
}

/** The prefix that a router is mounted at in the whole app. */
function mountOf({ root, hooks }: Table): Pattern {
  return root.routes.find((route) => route.prefixOf(hooks))!.prefixOf(hooks)!;
}

/** The server that a router's paths are relative to, in an app whose root is at `base`. */
function serverOf(base: string, mount: Pattern): { url: string; variables?: Untyped } {
  const { text, names } = templateOf(mount);
  const variables = Object.fromEntries(names.map((name) => [name, { default: name }]));
  return { url: base + (base && text === "/" ? "" : text), ...names.length > 0 && { variables } };
}

/** A router's routes as the whole app sees them, so that the guards above it count too. */
function routesOf(table: Table, mount: Pattern): Route[] {
  const rank = ({ action }: Route): number =>
    action!.method === ALL ? 2 : specOf(action!.handler) ? 0 : 1;
  return table.root.routes.filter((route) => {
    const prefix = route.prefixOf(table.hooks);
    return route.action && !stepTraits(route.action.handler).unlisted && prefix &&
      formatPattern(prefix) === formatPattern(mount);
  }).sort((a, b) => rank(a) - rank(b));
}

/** Makes the document. `base` is the URL of the whole app's root, with no final slash. */
export function describe(table: Table, options: OpenApiOptions, base: string): OpenApiDocument {
  const { title = "API", version = "0.0.0", description, servers } = options;
  const mount = mountOf(table);
  const components = new Components({ Problem: PROBLEM });
  const securitySchemes = {};
  const paths: OpenApiDocument["paths"] = {};
  // OpenAPI takes paths that differ only in their parameters' names and types for one path.
  const templates = new Map<string, Template>();
  const operations: Unnamed[] = [];

  for (const route of routesOf(table, mount)) {
    const { method, handler } = route.action!;
    const pattern = route.pattern.slice(mount.length);
    const own = templateOf(pattern);
    const shape = own.text.replace(/\{.*?\}/g, "{}");
    const { text, names } = templates.get(shape) ?? templates.set(shape, own).get(shape)!;
    const parameters = pattern.filter(({ kind }) => kind !== "literal")
      .map((segment, index): PathParameter => ({ segment, name: names[index]! }));
    const methods = method === ALL ? COMMON_METHODS : [method.toLowerCase()];

    for (const name of methods.filter((name) => METHODS.includes(name))) {
      const item = paths[text] ??= {};
      const first = item[name];
      if (!first) {
        const security = securityOf(route, securitySchemes);
        item[name] = operationOf(specOf(handler) ?? {}, parameters, security, components);
        operations.push({ operation: item[name], method: name, path: text, key: keyOf(handler) });
        if (route.host) item[name].servers = [hostServer(route.host, mount)];
      } else if (method !== ALL) {
        const note = `Another route shares this path: ${route.host ?? ""}${formatPattern(pattern)}`;
        first.description = first.description ? `${first.description}\n\n${note}` : note;
      }
    }
  }

  nameOperations(operations);

  // Through JSON, to drop what is undefined and to share nothing with the next document.
  const document: OpenApiDocument = JSON.parse(stringify({
    openapi: "3.1.0",
    info: { title, version: String(version), description },
    servers: servers?.map((url) => typeof url === "string" ? { url } : url) ??
      [serverOf(base, mount)],
    paths,
    components: { schemas: components.schemas, securitySchemes },
  }));
  options.edit?.(document);
  return document;
}

function hostServer(host: string, mount: Pattern): Untyped {
  const { url, variables } = serverOf(`//${host.replace("*", "{subdomain}")}`, mount);
  const subdomain = host.includes("*") && { subdomain: { default: "www" } };
  return { url, variables: subdomain ? { ...variables, ...subdomain } : variables };
}

/**
 * An OpenAPI 3.1 document with every route of a router. Endpoints and `checked` handlers give their
 * schemas, and `auth`, `basicAuth` and `permit` give the security, also from the routers above. Use
 * `edit` for a guard that you wrote, or a body that `onError` or middleware changes.
 *
 * Named and recursive schemas go in `components`. In Zod, name one with `.meta({ id: "User" })`. A
 * schema with no JSON Schema still validates, but is listed as any value, with no query or header
 * fields. Without `response` or `status`, a success is listed as `2XX`.
 *
 * OpenAPI cannot express every route:
 *
 * - A wildcard becomes a parameter, such as `{path}`.
 * - A route for all methods is listed as GET, POST, PUT, PATCH and DELETE. Methods that OpenAPI
 *   lacks, such as PROPFIND, are left out.
 * - Routes with one method that differ only in a parameter's type or in their host share one entry.
 *   It describes the first that has a spec, and names the others.
 *
 * ```ts
 * import { openApi, Router } from "@porch/porch";
 *
 * const app = new Router().get("/health", () => "ok");
 * console.log(JSON.stringify(openApi(app, { title: "Shop", version: "1.0" })));
 * ```
 */
export function openApi<State extends Untyped, AppUser extends User>(
  router: Router<State, AppUser>,
  options: OpenApiOptions = {},
): OpenApiDocument {
  return describe(checkedTable("openApi", router, options), options, "");
}
