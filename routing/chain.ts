import { partsOf, type Position } from "../context/parts.ts";
import type { Context, Untyped } from "../context/types.ts";
import type { Answer } from "../engines/connection.ts";
import { HttpError } from "../http/errors.ts";
import { enforceOriginPolicy } from "./cross_origin.ts";
import { isCaptured, isGuardedBy, type Pattern, startsWith } from "./pattern.ts";
import type { Recover } from "./recover.ts";
import { stepTraits } from "./traits.ts";
import type { Handler, Middleware } from "./types.ts";

/** A composed part of a chain. It never throws or rejects, and makes no promise unless it must. */
export type Step = (ctx: Context) => Answer;

/** Where a step stands in the app, and who answers for its errors. */
interface StepSetting {
  readonly position: Position;
  readonly recover: Recover;
}

/** One middleware on the way to a handler. */
interface Stage extends StepSetting {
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
  setting: StepSetting,
  keys?: readonly string[],
): Step {
  const first = stages.filter(({ middleware }) => stepTraits(middleware).runsFirst);
  const ordered = [...first, ...stages.filter((stage) => !first.includes(stage))];
  return ordered.reduceRight((rest: Step, stage): Step => {
    const step = middlewareStep(stage, rest);
    if (stage.prefix.length === 0) return step;
    const prefix = [...stage.mount, ...stage.prefix];
    if (keys !== undefined) return startsWith(keys, prefix) ? step : rest;
    return (ctx) => isGuardedBy(partsOf(ctx).target.reading, prefix) ? step(ctx) : rest(ctx);
  }, handlerStep(handler, setting));
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" &&
    typeof (value as PromiseLike<unknown> | null)?.then === "function";
}

function settle(ctx: Context, value: unknown, recover: Recover): Answer {
  try {
    return partsOf(ctx).reply.finish(value);
  } catch (error) {
    return recover(error, ctx);
  }
}

/** A client whose streamed body failed hears of that, however its reader has wrapped the error. */
function blame(error: unknown, ctx: Context): unknown {
  return error instanceof HttpError ? error : partsOf(ctx).facts.bodyFailure ?? error;
}

/** The end of a chain. `reply.finish` turns the handler's value into a Response. */
function handlerStep(handler: Handler, { position, recover }: StepSetting): Step {
  return (ctx) => {
    const parts = partsOf(ctx);
    try {
      parts.position = position;
      // Here, and not on arrival, because any middleware above may be the `cors` that admits it.
      enforceOriginPolicy(ctx);
      parts.reply.enterHandler();
      const value = handler(ctx);
      if (!isThenable(value)) return parts.reply.finish(value);
      return Promise.resolve(value).then(
        (value) => settle(ctx, value, recover),
        (error) => recover(blame(error, ctx), ctx),
      );
    } catch (error) {
      return recover(error, ctx);
    }
  };
}

/** A middleware around the rest of a chain. */
function middlewareStep(stage: Stage, rest: Step): Step {
  const { position, recover, mount, prefix } = stage;
  const { decidesOrigins } = stepTraits(stage.middleware);
  const middleware = prefix.some(isCaptured)
    ? withOwnParams(stage.middleware, [...mount, ...prefix])
    : stage.middleware;
  return (ctx) => {
    const parts = partsOf(ctx);
    if (parts.facts.preflightRefusal && !decidesOrigins) return rest(ctx);
    let result: Answer | undefined;
    let promise: Promise<Response> | undefined;
    const next = (): Promise<Response> => {
      if (result !== undefined) {
        throw new TypeError("Cannot call next() twice in one middleware: keep its response");
      }
      return promise = Promise.resolve(result = rest(ctx));
    };
    try {
      parts.position = position;
      parts.reply.enterMiddleware();
      const value = middleware(ctx, next);
      // A middleware that only passes on keeps a synchronous chain synchronous.
      if (value === promise && result !== undefined) {
        return result instanceof Promise ? result : parts.reply.finish(result);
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

function conclude(ctx: Context, value: unknown, downstream: Downstream, recover: Recover): Answer {
  if (value !== undefined || downstream === undefined) return settle(ctx, value, recover);
  if (downstream instanceof Promise) {
    return downstream.then((response) => settle(ctx, response, recover));
  }
  return settle(ctx, downstream, recover);
}

/** A middleware failed, perhaps after `next()`: whatever streams behind that response must end. */
function discardAndRecover(
  ctx: Context,
  error: unknown,
  downstream: Downstream,
  recover: Recover,
): Answer {
  Promise.resolve(downstream).then((response) => response?.body?.cancel()).catch(() => {});
  return recover(error, ctx);
}

/** Shows a middleware the parameters of its own prefix, which the route may name differently. */
function withOwnParams(middleware: Middleware, prefix: Pattern): Middleware {
  return async (ctx, next) => {
    const { segments, keys, splitReadings } = partsOf(ctx).target.reading;
    const values = startsWith(keys, prefix)
      ? segments
      : splitReadings!.find((split) => startsWith(split, prefix))!;
    const view: { params: Untyped } = ctx;
    const outer = ctx.params;
    const own = view.params = { ...outer };
    for (const [index, segment] of prefix.entries()) {
      if (isCaptured(segment)) {
        own[segment.text] = segment.kind === "int" ? Number(values[index]) : values[index];
      }
    }
    try {
      return await middleware(ctx, () => {
        view.params = outer;
        return next().finally(() => view.params = own);
      });
    } finally {
      view.params = outer;
    }
  };
}
