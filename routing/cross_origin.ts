// The one policy on requests from other sites: what an origin and a preflight are, and who was
// admitted. The router, `cors`, `auth`, hubs and proxies all ask here.
import { partsOf } from "../context.ts";
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { isOwnOrigin } from "../http/address/host.ts";
import type { Middleware } from "./types.ts";

/** Writes that `acceptCrossOrigin` lets in, whatever any `cors` thinks of them. */
const accepted = new WeakSet<Context>();
/** Writes that a `cors` lets in. */
const admitted = new WeakSet<Context>();
const refusedPreflights = new WeakMap<Context, Error>();
const firstRules = new WeakSet<Middleware>();
const originRules = new WeakSet<Middleware>();

function readOrigin(text: string, exact: boolean): string | undefined {
  if (text === "*" || text === "null") return text;
  // Browsers send "null" for a local file. This comes from devices and old web views.
  if (/^file:\/\/\/?$/i.test(text)) return "file://";
  const url = URL.parse(text);
  if (!url?.host || (exact && (url.pathname.length > 1 || /[*?#@]/.test(text)))) return undefined;
  // Not `url.origin`, which is "null" for a web view's scheme such as "app://".
  return `${url.protocol}//${url.host}`;
}

/**
 * An origin that the app listed, in the form that clients send. "*" and "null" stand as they are.
 * Unless `exact`, any URL stands for its origin.
 */
export function parseOrigin(text: string, exact: boolean, hint = ""): string {
  const origin = readOrigin(text, exact);
  if (origin !== undefined) return origin;
  throw new TypeError(
    `Cannot use "${String(text)}" as an origin: write it like "https://example.com"${hint}`,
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

/** Whether a request may change something, came from another origin, and was not accepted. */
export function isCrossOriginWrite(ctx: Context): boolean {
  const { method } = ctx;
  return method !== "GET" && method !== "HEAD" && method !== "OPTIONS" && isCrossOrigin(ctx) &&
    !accepted.has(ctx);
}

/** Treats this request as one from our own origin. */
export function accept(ctx: Context): void {
  accepted.add(ctx);
}

/** Lets this request write, unless a `cors` further down refuses it. */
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

/** Lists a middleware as one that must have its say before any `cors`, wherever it was added. */
export function runsFirst(middleware: Middleware): Middleware {
  firstRules.add(middleware);
  return middleware;
}

export function mustRunFirst(middleware: Middleware): boolean {
  return firstRules.has(middleware);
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
  throw new HttpError(
    403,
    `Cannot accept a ${ctx.method} from ${senderOf(ctx)}: ${whyNoWrite(ctx)}`,
  );
}

function whyNoWrite(ctx: Context): string {
  const callback = "For a sign-in or payment callback, put acceptCrossOrigin() on its route";
  // Without Sec-Fetch-Site, which browsers leave out over plain HTTP, our own page looks the same.
  if (ctx.header("origin") === "null" && ctx.header("sec-fetch-site") === undefined) {
    return 'the page hides its origin. If it is ours, change its referrer policy from "no-referrer" ' +
      `to "same-origin". ${callback}`;
  }
  return `it is not this server's origin. Admit it with cors({ origins }). ${callback}`;
}

/** Makes the check of who may open a WebSocket: our own pages, and those of `origins`. */
export function socketOriginCheck(origins: readonly string[] | "*" = []): (ctx: Context) => void {
  const listed = new Set([origins].flat().map((origin) => parseOrigin(origin, false)));
  return (ctx) => {
    const origin = ctx.header("origin") ?? "";
    if (listed.has("*") || listed.has(readOrigin(origin, false)!) || !isCrossOrigin(ctx)) return;
    const remedy = readOrigin(origin, false) === undefined
      ? 'Have the client send no Origin, or pass origins: "*"'
      : "Add it to origins";
    throw new HttpError(
      403,
      `Cannot open a WebSocket from ${senderOf(ctx)}: it is not this server's origin. ${remedy}`,
    );
  };
}

function senderOf(ctx: Context): string {
  const origin = ctx.header("origin");
  return origin === undefined ? "another origin" : quote(origin);
}
