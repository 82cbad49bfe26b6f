import type { ApiClient, ApiClientOptions } from "./api_types.ts";
/**
 * Makes a typed client for an API that `endpoints` serves at `base`. A call rejects only when no
 * answer came, or when a value cannot be sent as it is.
 *
 * ```ts no-run
 * import { endpoint } from "@porch/porch/api";
 * import { client } from "@porch/porch/client";
 *
 * // A page gets this type with `import type { api }`.
 * const api = { find: endpoint("GET", "/users/:id<int>", {}, () => ({ name: "Ada" })) };
 *
 * const reply = await client<typeof api>("/api")["GET /users/:id<int>"]({ params: { id: 7 } });
 * console.log(reply.ok ? reply.data.name : reply.error.detail);
 * ```
 */
export declare function client<Api>(base: string | URL, options?: ApiClientOptions): ApiClient<Api>;
