import type { RequestContext } from "../context.ts";
import type { Position } from "../context/parts.ts";
import type { Answer } from "../runtime/connection.ts";
import { enforceOriginPolicy, isRefusedPreflight } from "./cross_origin.ts";
import { isCaptured, isGuardedBy, type Pattern, startsWith } from "./pattern.ts";
import type { Recover } from "./recover.ts";
import type { Handler, Middleware } from "./types.ts";

/** A composed part of a chain. It never throws or rejects, and makes no promise unless it must. */
export type Step = (ctx: RequestContext) => Answer;

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" &&
    typeof (value as PromiseLike<unknown> | null)?.then === "function";
}

function settle(
  ctx: RequestContext,
  value: unknown,
  recover: Recover,
): Answer {
  try {
    return ctx.reply.finish(value);
  } catch (error) {
    return recover(error, ctx);
  }
}

/** The end of a chain. */
export function handlerStep(
  handler: Handler,
  position: Position,
  recover: Recover,
): Step {
  return (ctx) => {
    try {
      ctx.position = position;
      // Here, and not on arrival, because any middleware above may be the `cors` that admits it.
      enforceOriginPolicy(ctx);
      ctx.reply.enterHandler();
      const value = handler(ctx);
      if (!isThenable(value)) return ctx.reply.finish(value);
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
  position: Position,
  recover: Recover,
  decidesOrigins: boolean,
): Step {
  return (ctx) => {
    if (!decidesOrigins && isRefusedPreflight(ctx)) return rest(ctx);
    let result: Answer | undefined;
    let promise: Promise<Response> | undefined;
    const next = (): Promise<Response> => {
      if (result !== undefined) {
        throw new TypeError("Cannot call next() twice in one middleware: keep its response");
      }
      return promise = Promise.resolve(result = rest(ctx));
    };
    try {
      ctx.position = position;
      ctx.reply.enterMiddleware();
      const value = middleware(ctx, next);
      // A middleware that only passes on keeps a synchronous chain synchronous.
      if (value === promise && result !== undefined) {
        return result instanceof Promise ? result : ctx.reply.finish(result);
      }
      if (!isThenable(value)) return conclude(ctx, value, result, recover);
      return Promise.resolve(value).then(
        (value) => conclude(ctx, value, result, recover),
        (error) => discardAndRecover(ctx, error, result, recover),
      );
    } catch (error) {
      return discardAndRecover(ctx, error, result, recover);
    }
  };
}

type Downstream = Answer | undefined;

function conclude(
  ctx: RequestContext,
  value: unknown,
  downstream: Downstream,
  recover: Recover,
): Answer {
  if (value !== undefined || downstream === undefined) return settle(ctx, value, recover);
  if (downstream instanceof Promise) {
    return downstream.then((response) => settle(ctx, response, recover));
  }
  return settle(ctx, downstream, recover);
}

/** A middleware failed, perhaps after `next()`: whatever streams behind that response must end. */
function discardAndRecover(
  ctx: RequestContext,
  error: unknown,
  downstream: Downstream,
  recover: Recover,
): Answer {
  Promise.resolve(downstream).then((response) => response?.body?.cancel()).catch(() => {});
  return recover(error, ctx);
}

/** Takes `inside` for a path under the prefix, else `outside`. */
export function prefixStep(prefix: Pattern, inside: Step, outside: Step): Step {
  return (ctx) => isGuardedBy(ctx.target.reading, prefix) ? inside(ctx) : outside(ctx);
}

/** Shows a middleware the parameters of its own prefix, which the route may name differently. */
export function withOwnParams(middleware: Middleware, prefix: Pattern): Middleware {
  return async (context, next) => {
    const ctx = context as RequestContext;
    const { segments, keys, splitReadings } = ctx.target.reading;
    const values = startsWith(keys, prefix)
      ? segments
      : splitReadings!.find((split) => startsWith(split, prefix))!;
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
}
