import { RequestContext } from "../context.ts";
import { type Problem, problemResponse, quote } from "../http/errors.ts";
import { parseHost } from "../http/host.ts";
import { RequestTarget } from "../http/request_target.ts";
import type { Answer, Connection } from "../runtime/connection.ts";
import type { Table } from "./table.ts";

/** Says why a host name may not be served, if it may not. */
export type HostCheck = (name: string) => string | undefined;

const STOPPING: Problem = {
  status: 503,
  message: "The server is stopping",
  headers: { "connection": "close", "retry-after": "1" },
};

/** Takes requests from an engine to the routes of one router. */
export class Dispatcher {
  readonly #table: Table;
  readonly #checkHost: HostCheck | undefined;
  /** Nearly every request repeats the Host of the one before. */
  #goodHost: string | undefined;

  constructor(table: Table, checkHost?: HostCheck) {
    this.#table = table;
    this.#checkHost = checkHost;
  }

  /** The life of a request. It never throws or rejects. */
  readonly handle = (connection: Connection): Answer => {
    const ctx = new RequestContext(connection, new RequestTarget(connection));
    const problem = connection.server?.stopping ? STOPPING : this.#problemWith(ctx.target.host);
    const answer = problem ? refuse(ctx, problem) : this.#table.chainFor(ctx)(ctx);
    return connection.deliver(answer);
  };

  #problemWith(host: string): Problem | undefined {
    if (host === this.#goodHost) return undefined;
    const name = parseHost(host);
    if (name === undefined) {
      return { status: 400, message: `Cannot read the Host header: ${quote(host)} is malformed` };
    }
    const message = this.#checkHost?.(name);
    if (message !== undefined) return { status: 403, message };
    this.#goodHost = host;
  }
}

/** Answers without running any of the app's code. */
function refuse({ reply }: RequestContext, problem: Problem): Response {
  return reply.own(problemResponse(problem), problem.message!.length);
}
