import { RequestContext } from "../context.ts";
import { HttpError, problemResponse, quote } from "../http/errors.ts";
import type { ForwardedReader } from "../http/forwarded.ts";
import { parseHost } from "../http/host.ts";
import { RequestTarget } from "../http/request_target.ts";
import type { Answer, Connection } from "../runtime/connection.ts";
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
    const ctx = new RequestContext(connection, new RequestTarget(connection));
    let answer: Answer;
    try {
      this.#admit(ctx);
      const chain = this.#table.chainFor(ctx);
      answer = chain(ctx);
    } catch (refusal) {
      answer = ctx.reply.own(problemResponse(refusal as HttpError), 0);
    }
    return connection.deliver(answer);
  };

  /** Throws an HttpError for a request that none of the app's code may see. */
  #admit(ctx: RequestContext): void {
    const { connection, target } = ctx;
    if (connection.server?.stopping) {
      const headers = { "connection": "close", "retry-after": "1" };
      throw new HttpError(503, "The server is stopping", { headers });
    }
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
