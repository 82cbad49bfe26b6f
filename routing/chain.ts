import type { RequestContext } from "../context.ts";
import type { Position } from "../context/parts.ts";
import type { Answer } from "../engines/connection.ts";
import {
  enforceOriginPolicy,
  isOriginRule,
  isRefusedPreflight,
  mustRunFirst,
} from "./cross_origin.ts";
import { isCaptured, isGuardedBy, type Pattern, startsWith } from "./pattern.ts";
import type { Recover } from "./recover.ts";
import type { Handler, Middleware } from "./types.ts";

/** A composed part of a chain. It never throws or rejects, and makes no promise unless it must. */
export type Step = (ctx: RequestContext) => Answer;

/** Where a step stands in the app, and who answers for its errors. */
interface Place {
  readonly position: Position;
  readonly recover: Recover;
}

/** One middleware on the way to a handler. */
interface Stage extends Place {
  readonly middleware: Middleware;
  /** The prefix that its router is mounted at. */
  readonly mount: Pattern;
  /** The prefix under that, which it was added for. */
  readonly prefix: Pattern;
}

/**
 * Nests middleware, outermost first, around a handler. With `keys` the path is known already, so
 * the prefixes are compared with it now and not for each request.
 */
export function compose(
  stages: readonly Stage[],
  handler: Handler,
  place: Place,
  keys?: readonly string[],
): Step {
  const first = stages.filter(({ middleware }) => mustRunFirst(middleware));
  const ordered = [...first, ...stages.filter((stage) => !first.includes(stage))];
  return ordered.reduceRight((rest: Step, stage): Step => {
    const step = middlewareStep(stage, rest);
    if (stage.prefix.length === 0) return step;
    const prefix = [...stage.mount, ...stage.prefix];
    if (keys !== undefined) return startsWith(keys, prefix) ? step : rest;
    return (ctx) => isGuardedBy(ctx.target.reading, prefix) ? step(ctx) : rest(ctx);
  }, handlerStep(handler, place));
}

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

/** The end of a chain. `reply.finish` turns the handler's value into a Response. */
function handlerStep(handler: Handler, { position, recover }: Place): Step {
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
function middlewareStep(stage: Stage, rest: Step): Step {
  const { position, recover, mount, prefix } = stage;
  const decidesOrigins = isOriginRule(stage.middleware);
  const middleware = prefix.some(isCaptured)
    ? withOwnParams(stage.middleware, [...mount, ...prefix])
    : stage.middleware;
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

/** Shows a middleware the parameters of its own prefix, which the route may name differently. */
function withOwnParams(middleware: Middleware, prefix: Pattern): Middleware {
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
