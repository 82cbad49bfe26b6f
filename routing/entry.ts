import { RequestContext } from "../context.ts";
import { withoutBody } from "../context/responses.ts";
import type { Site } from "../context/site.ts";
import { problemResponse, quote } from "../http/errors.ts";
import { parseHost } from "../http/host.ts";
import { recoverByDefault } from "./chain.ts";
import type { Table } from "./table.ts";

/** Says why a host name may not be served, if it may not. */
export type HostCheck = (name: string) => string | undefined;

/** The way into a router: checks Host, makes the context, and readies the response for the wire. */
export class Entry {
  readonly #table: Table;
  readonly #site: Site | undefined;
  readonly #checkHost: HostCheck | undefined;
  // Nearly every request repeats these from the one before.
  #goodHost: string | undefined;
  /** The URL up to and including the first slash of its path. */
  #base = "http://localhost/";
  #authority = "localhost";

  constructor(table: Table, site?: Site, checkHost?: HostCheck) {
    this.#table = table;
    this.#site = site;
    this.#checkHost = checkHost;
  }

  handle(request: Request, info?: unknown): Response | Promise<Response> {
    const site = this.#site;
    const { url } = request;
    const known = url.indexOf(this.#base) === 0;
    const start = known ? this.#base.length - 1 : this.#findPath(url);
    const authority = start > 0 ? this.#authority : "";
    // HTTP/1.0 needs no Host.
    const host = (site ? site.transport.host(request, authority) : authority || null) ??
      "localhost";
    if (host !== this.#goodHost) {
      const refusal = this.#refuse(host);
      if (refusal) return refusal;
      this.#goodHost = host;
    }

    const ctx = new RequestContext(request, url, start, host, site, info);
    const answer = this.#table.dispatch(ctx);
    if (answer instanceof Promise) {
      site?.transport.wait(request, info);
      // A promise less is a measurable gain, and other methods need no last step of their own.
      return site?.transport.answered || ctx.method === "GET" || ctx.method === "HEAD"
        ? answer.then((response) => sendLate(ctx, response))
        : answer;
    }
    if (!ctx.isLight(answer)) site?.transport.hold(request, info);
    return send(ctx, answer);
  }

  #findPath(url: string): number {
    // Bun gives a bare path when Host is missing or malformed.
    if (url[0] === "/") return 0;
    const from = url.indexOf("/") + 2;
    const slash = url.indexOf("/", from);
    const start = slash < 0 ? url.length : slash;
    this.#base = `${url.slice(0, start)}/`;
    this.#authority = url.slice(from, start);
    return start;
  }

  #refuse(host: string): Response | undefined {
    const name = parseHost(host);
    if (name === undefined) {
      return problemResponse({
        status: 400,
        message: `Cannot read the Host header: ${quote(host)} is malformed`,
      });
    }
    const message = this.#checkHost?.(name);
    return message === undefined ? undefined : problemResponse({ status: 403, message });
  }
}

function sendLate(ctx: RequestContext, response: Response): Response | Promise<Response> {
  const transport = ctx.site?.transport;
  if (transport?.answered) {
    if (!ctx.isLight(response)) transport.hold(ctx.request, ctx.info);
    transport.answered();
  }
  return send(ctx, response);
}

function send(ctx: RequestContext, response: Response): Response | Promise<Response> {
  try {
    if (ctx.takeover !== undefined) {
      const last = ctx.takeover(response);
      return last instanceof Promise ? last.catch((error) => recoverByDefault(error, ctx)) : last;
    }
    // Where only the runtime knows a body's length, it is left to drop the body and send that.
    const strip = ctx.method === "HEAD" &&
      (ctx.site === undefined || response.headers.has("content-length"));
    return strip ? withoutBody(response) : response;
  } catch (error) {
    return recoverByDefault(error, ctx);
  }
}
