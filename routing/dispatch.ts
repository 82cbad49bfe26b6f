import { RequestContext } from "../context.ts";
import { partsOf, RequestParts } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import type { ForwardedReader } from "../http/address/forwarded.ts";
import { parseHost } from "../http/address/host.ts";
import { RequestTarget } from "../http/request_target.ts";
import type { Answer, Connection } from "../engines/connection.ts";
import { asksForEvents, endedStream } from "./event_source.ts";
import { answerProblem } from "./recover.ts";
import type { Table } from "./table.ts";

/** What a listening server knows of the requests that it may take. */
export interface DispatchOptions {
  /** Throws an HttpError for a host name that may not be served. */
  readonly checkHost?: (name: string) => void;
  readonly readForwarded?: ForwardedReader;
}

/** Takes requests from an engine to the routes of one router. */
export class Dispatcher {
  readonly #table: Table;
  readonly #options: DispatchOptions;
  // Nearly every request repeats the host names of the one before.
  #goodHost: string | undefined;
  #goodForwardedHost: string | undefined;

  constructor(table: Table, options: DispatchOptions = {}) {
    this.#table = table;
    this.#options = options;
  }

  /** The life of a request. It never throws or rejects. */
  readonly handle = (connection: Connection): Answer => {
    const ctx = new RequestContext(new RequestParts(connection, new RequestTarget(connection)));
    const answer = this.#refusal(ctx) ?? this.#table.chainFor(ctx)(ctx);
    return connection.deliver(answer);
  };

  /** The answer to a request that none of the app's code may see. */
  #refusal(ctx: Context): Response | undefined {
    try {
      this.#checkAddress(ctx);
    } catch (error) {
      return answerProblem(ctx, error as HttpError);
    }
    return partsOf(ctx).connection.server?.stopping ? answerWhileStopping(ctx) : undefined;
  }

  /** Checks Host, and takes in what a trusted proxy says. Throws an HttpError. */
  #checkAddress(ctx: Context): void {
    const { target } = partsOf(ctx);
    if (target.sentHost !== this.#goodHost) {
      this.#goodHost = this.#checkHost(target.sentHost, "Host");
    }
    target.forwarded = this.#options.readForwarded?.(ctx);
    const host = target.forwarded?.host;
    if (host !== undefined && host !== this.#goodForwardedHost) {
      this.#goodForwardedHost = this.#checkHost(host, "X-Forwarded-Host");
    }
  }

  #checkHost(host: string, header: string): string {
    const name = parseHost(host);
    if (name === undefined) {
      throw new HttpError(400, `Cannot read the ${header} header: ${quote(host)} is malformed`);
    }
    this.#options.checkHost?.(name);
    return host;
  }
}

function answerWhileStopping(ctx: Context): Response {
  ctx.setHeader("connection", "close");
  if (!asksForEvents(ctx)) {
    const headers = { "retry-after": "1" };
    return answerProblem(ctx, { status: 503, message: "The server is stopping", headers });
  }
  // No middleware has run, and a failed CORS check ends an EventSource too. The stream holds
  // nothing, so any origin may read it.
  return partsOf(ctx).reply.finish(endedStream("The server is stopping", {
    "access-control-allow-origin": ctx.header("origin") ?? "*",
    "access-control-allow-credentials": "true",
  }));
}
