import type { Untyped, User } from "../context/types.ts";
import type { Router } from "../router.ts";
import { type Table } from "../routing/table.ts";
import type { OpenApiDocument, OpenApiOptions } from "./types.ts";
/** The table behind a router. Throws for a mistake in the arguments of `owner`. */
export declare function checkedTable(owner: string, router: object, options: OpenApiOptions): Table;
/** Makes the document. `base` is the URL of the whole app's root, with no final slash. */
export declare function describe(table: Table, options: OpenApiOptions, base: string): OpenApiDocument;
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
export declare function openApi<State extends Untyped, AppUser extends User>(router: Router<State, AppUser>, options?: OpenApiOptions): OpenApiDocument;
