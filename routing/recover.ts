import type { RequestContext } from "../context.ts";
import { HttpError, problemResponse } from "../http/errors.ts";
import type { Answer } from "../runtime/connection.ts";
import type { ErrorHandler } from "./types.ts";

/** Turns an error into a response. */
export type Recover = (error: unknown, ctx: RequestContext) => Answer;

/** The default answer to an error. Only an HttpError's message is meant for the client. */
export function recoverByDefault(error: unknown, ctx: RequestContext): Response {
  const { reply, connection } = ctx;
  reply.discardBody();
  try {
    if (error instanceof HttpError) {
      return reply.finish(reply.own(problemResponse(error), error.message.length));
    }
  } catch (flaw) {
    error = flaw; // Its headers or extensions cannot be sent.
  }
  if (connection.aborted && (error as Error | null)?.name === "AbortError") {
    return reply.finish(
      problemResponse({ status: 503, message: (ctx.signal.reason as Error).message }),
    );
  }
  console.error("Cannot answer %s %s:", ctx.method, ctx.position.route.describe(ctx.target), error);
  return reply.finish(problemResponse({ status: 500 }));
}

/** Tries a router's `onError`, and falls back on its parent's. */
export function recoverWith(onError: ErrorHandler, parent: Recover): Recover {
  return async (error, ctx) => {
    ctx.reply.discardBody();
    try {
      const value = await onError(error, ctx);
      if (value === undefined) return parent(error, ctx);
      const known = error instanceof HttpError;
      const response = ctx.reply.finish(value, known ? error.status : 500);
      // A custom 401 or 405 still needs its WWW-Authenticate or Allow.
      for (
        const [name, header] of known && response.status === error.status
          ? Object.entries(error.headers)
          : []
      ) {
        if (!response.headers.has(name)) response.headers.set(name, header);
      }
      return response;
    } catch (next) {
      return parent(next, ctx);
    }
  };
}
