import type { RequestContext } from "../context.ts";
import { refuseCrossOrigin } from "../context/origin.ts";
import { HttpError, problemResponse } from "../http/errors.ts";
import { isCaptured, isGuardedBy, type Pattern, startsWith } from "./pattern.ts";
import type { ErrorHandler, Middleware } from "./types.ts";

/** A composed part of a chain. It never throws or rejects, and makes no promise unless it must. */
export type Step = (ctx: RequestContext) => Response | Promise<Response>;

/** Turns an error into a response. */
export type Recover = (error: unknown, ctx: RequestContext) => Response | Promise<Response>;

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" &&
    typeof (value as PromiseLike<unknown> | null)?.then === "function";
}

/** The default answer to an error. Only an HttpError's message is meant for the client. */
export function recoverByDefault(error: unknown, ctx: RequestContext): Response {
  ctx.discardBody();
  try {
    if (error instanceof HttpError) {
      return ctx.finish(ctx.own(problemResponse(error), error.message.length));
    }
  } catch (flaw) {
    error = flaw; // Its headers or extensions cannot be sent.
  }
  if (ctx.aborted && (error as Error | null)?.name === "AbortError") {
    return ctx.finish(
      problemResponse({ status: 503, message: (ctx.signal.reason as Error).message }),
    );
  }
  console.error("Cannot answer %s %s:", ctx.method, ctx.route?.describe(ctx), error);
  return ctx.finish(problemResponse({ status: 500 }));
}

/** Tries a router's `onError`, and falls back on its parent's. */
export function recoverWith(onError: ErrorHandler, parent: Recover): Recover {
  return async (error, ctx) => {
    ctx.discardBody();
    try {
      const value = await onError(error, ctx);
      if (value === undefined) return parent(error, ctx);
      const known = error instanceof HttpError;
      const response = ctx.finish(value, known ? error.status : 500);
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

function settle(
  ctx: RequestContext,
  value: unknown,
  recover: Recover,
): Response | Promise<Response> {
  try {
    return ctx.finish(value);
  } catch (error) {
    return recover(error, ctx);
  }
}

/** The end of a chain. */
export function handlerStep(
  handler: (ctx: RequestContext) => unknown,
  depth: number,
  recover: Recover,
): Step {
  return (ctx) => {
    try {
      if (ctx.refusal !== undefined) throw ctx.refusal;
      // Here, and not on arrival, because any middleware above may be the `cors` that admits it.
      refuseCrossOrigin(ctx);
      ctx.mountDepth = depth;
      ctx.unreturned = false;
      const value = handler(ctx);
      if (!isThenable(value)) return ctx.finish(value);
      return Promise.resolve(value).then(
        (value) => settle(ctx, value, recover),
        (error) => recover(error, ctx),
      );
    } catch (error) {
      return recover(error, ctx);
    }
  };
}

/** A middleware around the rest of a chain. */
export function middlewareStep(
  middleware: Middleware,
  rest: Step,
  depth: number,
  recover: Recover,
): Step {
  const answersPreflight = "answersPreflight" in middleware;
  return (ctx) => {
    if (ctx.refusal !== undefined && !answersPreflight) return rest(ctx);
    let result: Response | Promise<Response> | undefined;
    let promise: Promise<Response> | undefined;
    const next = (): Promise<Response> => {
      if (result !== undefined) {
        throw new TypeError("Cannot call next() twice in one middleware: keep its response");
      }
      return promise = Promise.resolve(result = rest(ctx));
    };
    try {
      ctx.mountDepth = depth;
      ctx.wrapped = true;
      const value = middleware(ctx, next);
      // A middleware that only passes on keeps a synchronous chain synchronous.
      if (value === promise && result !== undefined) {
        return result instanceof Promise ? result : ctx.finish(result);
      }
      if (!isThenable(value)) return conclude(ctx, value, result, recover);
      return Promise.resolve(value).then(
        (value) => conclude(ctx, value, result, recover),
        (error) => abandon(ctx, error, result, recover),
      );
    } catch (error) {
      return abandon(ctx, error, result, recover);
    }
  };
}

type Downstream = Response | Promise<Response> | undefined;

function conclude(
  ctx: RequestContext,
  value: unknown,
  downstream: Downstream,
  recover: Recover,
): Response | Promise<Response> {
  if (value !== undefined || downstream === undefined) return settle(ctx, value, recover);
  if (downstream instanceof Promise) {
    return downstream.then((response) => settle(ctx, response, recover));
  }
  return settle(ctx, downstream, recover);
}

/** A middleware failed, perhaps after `next()`: whatever streams behind that response must end. */
function abandon(
  ctx: RequestContext,
  error: unknown,
  downstream: Downstream,
  recover: Recover,
): Response | Promise<Response> {
  Promise.resolve(downstream).then((response) => response?.body?.cancel()).catch(() => {});
  return recover(error, ctx);
}

/** Takes `inside` for a path under the prefix, else `outside`. */
export function prefixStep(prefix: Pattern, inside: Step, outside: Step): Step {
  return (ctx) => isGuardedBy(ctx.reading, prefix) ? inside(ctx) : outside(ctx);
}

/** Shows a middleware the parameters of its own prefix, which the route may name differently. */
export function withOwnParams(middleware: Middleware, prefix: Pattern): Middleware {
  const wrapper: Middleware = async (context, next) => {
    const ctx = context as RequestContext;
    const { segments, keys, spreads } = ctx.reading;
    const values = startsWith(keys, prefix)
      ? segments
      : spreads!.find((spread) => startsWith(spread, prefix))!;
    const outer = ctx.params;
    const own = ctx.params = { ...outer };
    for (const [index, segment] of prefix.entries()) {
      if (isCaptured(segment)) {
        own[segment.text] = segment.kind === "int" ? Number(values[index]) : values[index];
      }
    }
    try {
      return await middleware(ctx, () => {
        ctx.params = outer;
        return next().finally(() => ctx.params = own);
      });
    } finally {
      ctx.params = outer;
    }
  };
  // With its marks, such as `answersPreflight`.
  return Object.assign(wrapper, middleware);
}
