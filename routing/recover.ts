import type { RequestContext } from "../context.ts";
import { HttpError, type Problem, problemResponse } from "../http/errors.ts";
import type { Answer } from "../engines/connection.ts";
import { keepEventSourceTrying } from "./event_source.ts";
import type { ErrorHandler } from "./types.ts";

/** Turns an error into a response. */
export type Recover = (error: unknown, ctx: RequestContext) => Answer;

/** Whether a person is waiting for this response in a browser's window. */
function isNavigation({ connection }: RequestContext): boolean {
  // Its headers may be gone, if middleware has answered without waiting for the handler.
  if (connection.server && !connection.isOpen()) return false;
  if (!connection.peek("accept")?.includes("text/html")) return false;
  // Over plain HTTP browsers send no Sec-Fetch-Mode. Java's clients ask for HTML, but not like this.
  const mode = connection.peek("sec-fetch-mode");
  return mode === null
    ? connection.peek("accept")!.includes("application/xhtml+xml")
    : mode === "navigate";
}

/** Answers with a problem document. A person gets it as a page, after middleware has seen it. */
export function answerProblem(ctx: RequestContext, problem: Problem): Response {
  const { reply, connection } = ctx;
  const response = reply.finish(reply.own(problemResponse(problem), problem.message?.length ?? 0));
  if (isNavigation(ctx)) {
    connection.rewriteOnDelivery(async (last) =>
      (await import("./error_page.ts")).toErrorPage(last)
    );
  } else keepEventSourceTrying(ctx, response.status);
  return response;
}

/** The default answer to an error. Only an HttpError's message is meant for the client. */
export function recoverByDefault(error: unknown, ctx: RequestContext): Response {
  ctx.reply.discardBody();
  try {
    if (error instanceof HttpError) return answerProblem(ctx, error);
  } catch (flaw) {
    error = flaw; // Its headers or extensions cannot be sent.
  }
  if (ctx.connection.aborted && (error as Error | null)?.name === "AbortError") {
    return answerProblem(ctx, { status: 503, message: (ctx.signal.reason as Error).message });
  }
  console.error("Cannot answer %s %s:", ctx.method, ctx.position.route.describe(ctx.target), error);
  return answerProblem(ctx, { status: 500 });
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
      keepEventSourceTrying(ctx, response.status);
      return response;
    } catch (next) {
      return parent(next, ctx);
    }
  };
}
