/**
 * Typed APIs: one declaration gives validation, an OpenAPI document, a docs page and a typed client.
 *
 * ```ts
 * import { apiDocs, endpoint, endpoints } from "@porch/porch/api";
 * import { Router } from "@porch/porch/router";
 * import { z } from "zod";
 *
 * const body = z.object({ name: z.string() });
 * const api = {
 *   greet: endpoint("POST", "/hello", { body }, (ctx) => `Hello, ${ctx.input.body.name}`),
 * };
 * const app = new Router().mount("/api", endpoints(api));
 * app.mount("/docs", apiDocs(app, { title: "Greetings", version: "1.0" }));
 * ```
 *
 * @module
 */
export { checked } from "./checked.ts";
export { apiDocs } from "./docs.ts";
export { endpoint, endpoints, endpointWith } from "./endpoint.ts";
export { openApi } from "./open_api.ts";
export type { Endpoint, EndpointContext, EndpointFunction, EndpointMethod, EndpointSpec, OpenApiDocument, OpenApiOptions, } from "./types.ts";
