// The one policy on requests from other sites: what an origin and a preflight are, and who was
// admitted. The router, `cors`, `auth`, hubs and proxies all ask here.
import { isCrossOriginWrite, isFromOtherOrigin } from "../context/origin.ts";
import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";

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
  return isFromOtherOrigin(partsOf(ctx));
}

/**
 * Refuses a preflight, unless an `originRule` further down answers it. No other
 * middleware runs for it, and the chain ends in `error`.
 */
export function refusePreflight(ctx: Context, error: Error): void {
  partsOf(ctx).facts.preflightRefusal = error;
}

/** The last check before a handler: throws for a refused preflight, or a write nobody admitted. */
export function enforceOriginPolicy(ctx: Context): void {
  const parts = partsOf(ctx);
  if (parts.facts.preflightRefusal) throw parts.facts.preflightRefusal;
  if (parts.facts.originAdmitted || !isCrossOriginWrite(ctx.method, parts)) return;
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
  let logged = false;
  return (ctx) => {
    const origin = ctx.header("origin") ?? "";
    if (listed.has("*") || listed.has(readOrigin(origin, false)!) || !isCrossOrigin(ctx)) return;
    const remedy = readOrigin(origin, false) === undefined
      ? 'Have the client send no Origin, or pass origins: "*"'
      : "Add it to origins";
    const message = `Cannot open a WebSocket from ${
      senderOf(ctx)
    }: it is not this server's origin. ${remedy}`;
    // A browser hides the answer from the page. Only once, or any site could fill the log.
    if (!logged) console.warn("%s. Later refusals are not logged", message);
    logged = true;
    throw new HttpError(403, message);
  };
}

function senderOf(ctx: Context): string {
  const origin = ctx.header("origin");
  return origin === undefined ? "another origin" : quote(origin);
}
