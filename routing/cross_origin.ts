// The one policy on requests from other sites: what an origin and a preflight are, and who was
// admitted. The router, `cors`, `auth`, hubs and proxies all ask here.
import { partsOf } from "../context.ts";
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { isOwnOrigin } from "../http/host.ts";
import type { Middleware } from "./types.ts";

const admitted = new WeakSet<Context>();
const refusedPreflights = new WeakMap<Context, Error>();
const originRules = new WeakSet<Middleware>();

/**
 * An origin that the app listed, in the form that browsers send. "*" and "null" stand as they are.
 * Unless `exact`, any URL stands for its origin.
 */
export function parseOrigin(text: string, exact: boolean): string {
  if (text === "*" || text === "null") return text;
  const url = URL.parse(text);
  if (url?.host && (!exact || (url.pathname.length <= 1 && !/[*?#@]/.test(text)))) {
    // Not `url.origin`, which is "null" for a web view's scheme such as "app://".
    return `${url.protocol}//${url.host}`;
  }
  throw new TypeError(
    `Cannot use "${String(text)}" as an origin: write it like "https://example.com"` +
      (exact ? ", or pass a function to match many" : ""),
  );
}

/** The method that a preflight asks about, or undefined for any other request. */
export function preflightMethod(ctx: Context): string | undefined {
  if (ctx.method !== "OPTIONS" || ctx.header("origin") === undefined) return undefined;
  return ctx.header("access-control-request-method");
}

/** Whether a browser sent the request from another origin. A client that is no browser passes. */
export function isCrossOrigin(ctx: Context): boolean {
  const { connection, target } = partsOf(ctx);
  const site = connection.peek("sec-fetch-site");
  if (site !== null) return site !== "same-origin" && site !== "none";
  const origin = connection.peek("origin");
  // A web view may give `app.fetch` a scheme of its own.
  if (!connection.server && origin === target.text.slice(0, target.pathStart)) return false;
  return origin !== null && !isOwnOrigin(origin, target.host, target.secure);
}

/** Whether a request may change something, and came from another origin. */
export function isCrossOriginWrite(ctx: Context): boolean {
  const { method } = ctx;
  return method !== "GET" && method !== "HEAD" && method !== "OPTIONS" && isCrossOrigin(ctx);
}

/** Lets this request write, whichever origin it came from. */
export function admit(ctx: Context): void {
  admitted.add(ctx);
}

export function isAdmitted(ctx: Context): boolean {
  return admitted.has(ctx);
}

/** Lists a middleware as one that decides on origins, so that it runs for a refused preflight too. */
export function originRule(middleware: Middleware): Middleware {
  originRules.add(middleware);
  return middleware;
}

export function isOriginRule(middleware: Middleware): boolean {
  return originRules.has(middleware);
}

/**
 * Refuses a preflight, unless an {@linkcode originRule} further down answers it. No other
 * middleware runs for it, and the chain ends in `error`.
 */
export function refusePreflight(ctx: Context, error: Error): void {
  refusedPreflights.set(ctx, error);
}

export function isRefusedPreflight(ctx: Context): boolean {
  return ctx.method === "OPTIONS" && refusedPreflights.has(ctx);
}

/** The last check before a handler: throws for a refused preflight, or a write nobody admitted. */
export function enforceOriginPolicy(ctx: Context): void {
  if (isRefusedPreflight(ctx)) throw refusedPreflights.get(ctx);
  if (!isCrossOriginWrite(ctx) || admitted.has(ctx)) return;
  throw forbidden(ctx, `accept a ${ctx.method}`, "Admit it with cors({ origins })");
}

/** Makes the check of who may open a WebSocket: our own pages, and those of `origins`. */
export function socketOriginCheck(origins: readonly string[] | "*" = []): (ctx: Context) => void {
  const listed = new Set([origins].flat().map((origin) => parseOrigin(origin, false)));
  return (ctx) => {
    if (listed.has("*") || listed.has(ctx.header("origin") ?? "") || !isCrossOrigin(ctx)) return;
    throw forbidden(ctx, "open a WebSocket", "Add it to origins");
  };
}

function forbidden(ctx: Context, action: string, remedy: string): HttpError {
  const origin = ctx.header("origin");
  const from = origin === undefined ? "another origin" : quote(origin);
  return new HttpError(
    403,
    `Cannot ${action} from ${from}: it is not this server's origin. ${remedy}`,
  );
}
