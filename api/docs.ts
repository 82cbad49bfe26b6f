import type { Context, Untyped, User } from "../context/types.ts";
import { Router } from "../router.ts";
import { describeStep } from "../routing/traits.ts";
import type { Handler } from "../routing/types.ts";
import { checkedTable, describe } from "./open_api.ts";
import { SCRIPT, STYLE } from "./page/assets.ts";
import { renderPage } from "./page/render.ts";
import type { OpenApiOptions } from "./types.ts";

/** How many segments the path has, as the app sees it. */
function depthOf(ctx: Context): number {
  return ctx.pattern!.split("/").filter(Boolean).length;
}

/** The URL of the app's root as the client knows it, with any prefix that a proxy took off. */
function rootUrl(ctx: Context): string {
  const segments = ctx.url.pathname.split("/").filter(Boolean);
  return [ctx.url.origin, ...segments.slice(0, segments.length - depthOf(ctx))].join("/");
}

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
export function apiDocs<State extends Untyped, AppUser extends User>(
  router: Router<State, AppUser>,
  options: OpenApiOptions = {},
): Router {
  const table = checkedTable("apiDocs", router, options);
  const docs = new Router();
  const add = (pattern: string, handler: Handler): void => {
    docs.get(pattern, describeStep(handler, { unlisted: true }));
  };
  const asset = (text: string, type: string): Handler => (ctx) =>
    ctx.text(text, { headers: { "content-type": `${type};charset=utf-8` } });

  add("/", (ctx) => {
    // Only relative URLs, so that the page works behind any proxy, trusted or not.
    const last = ctx.url.pathname.split("/").at(-1)!;
    const up = Math.max(0, depthOf(ctx) - (last ? 1 : 0));
    const folder = last ? `./${last}/` : "./";
    const root = last && depthOf(ctx) === 0 ? `./${last}` : `.${"/..".repeat(up)}`;
    return renderPage(describe(table, options, root), folder);
  });
  add("/openapi.json", (ctx) => describe(table, options, rootUrl(ctx)));
  add("/page.js", asset(SCRIPT, "text/javascript"));
  add("/page.css", asset(STYLE, "text/css"));
  return docs;
}
