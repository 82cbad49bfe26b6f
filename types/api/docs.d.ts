import type { Untyped, User } from "../context/types.ts";
import { Router } from "../router.ts";
import type { OpenApiOptions } from "./types.ts";
/**
 * A router with a page that documents another router and can send its requests, and the OpenAPI
 * document at `/openapi.json`. The page can send a token, a password or a file. It works offline,
 * behind a proxy and under `default-src 'self'`.
 *
 * Both are made again for each request, so put them behind a guard if the API is private or very
 * large. Behind a proxy that ends TLS or strips a prefix, the document needs `trustProxy` in
 * `serve` to name the right server.
 *
 * ```ts
 * import { apiDocs, Router } from "@porch/porch";
 *
 * const app = new Router().get("/health", () => "ok");
 * app.mount("/docs", apiDocs(app, { title: "Shop", version: "1.0" }));
 * ```
 */
export declare function apiDocs<State extends Untyped, AppUser extends User>(router: Router<State, AppUser>, options?: OpenApiOptions): Router;
