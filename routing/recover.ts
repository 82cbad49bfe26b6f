import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { errorCode, HttpError, type Problem, problemResponse } from "../http/errors.ts";
import type { Answer } from "../engines/connection.ts";
import { loggable } from "../runtime/descriptors.ts";
import { toErrorPage } from "./error_page.ts";
import { keepEventSourceTrying } from "./event_source.ts";
import type { ErrorHandler } from "./types.ts";

/** Turns an error into a response. */
export type Recover = (error: unknown, ctx: Context) => Answer;

/** Whether a person is waiting for this response in a browser's window. */
function isNavigation(ctx: Context): boolean {
  const { connection } = partsOf(ctx);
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
export function answerProblem(ctx: Context, problem: Problem): Response {
  const { reply, connection } = partsOf(ctx);
  const response = reply.finish(reply.own(problemResponse(problem), problem.message?.length ?? 0));
  if (isNavigation(ctx)) connection.rewriteOnDelivery(toErrorPage);
  else keepEventSourceTrying(ctx, response.status);
  return response;
}

/** The default answer to an error. Only an HttpError's message is meant for the client. */
export function recoverByDefault(error: unknown, ctx: Context): Response {
  const { reply, connection, position, target } = partsOf(ctx);
  reply.discardBody();
  try {
    if (error instanceof HttpError) return answerProblem(ctx, error);
  } catch (flaw) {
    error = flaw; // Its headers or extensions cannot be sent.
  }
  if (connection.aborted && (error as Error | null)?.name === "AbortError") {
    return answerProblem(ctx, { status: 503, message: (ctx.signal.reason as Error).message });
  }
  console.error(
    "Cannot answer %s %s:",
    ctx.method,
    position.route.describe(target),
    loggable(error),
  );
  if (/^E[MN]FILE$/.test(errorCode(error) ?? "")) {
    const message = "Cannot answer now: the server has too many open files";
    return answerProblem(ctx, { status: 503, message, headers: { "retry-after": "1" } });
  }
  return answerProblem(ctx, { status: 500 });
}

/** Tries a router's `onError`, and falls back on its parent's. */
export function recoverWith(onError: ErrorHandler, parent: Recover): Recover {
  return async (error, ctx) => {
    partsOf(ctx).reply.discardBody();
    try {
      const value = await onError(error, ctx);
      if (value === undefined) return parent(error, ctx);
      const known = error instanceof HttpError;
      const response = partsOf(ctx).reply.finish(value, known ? error.status : 500);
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
