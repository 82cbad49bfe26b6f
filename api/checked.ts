import type { Context, SchemaResult, StandardSchema, Untyped, User } from "../context/types.ts";
import { issuesOf, runSchema, unprocessable } from "../context/validate.ts";
import { describeStep, stepTraits } from "../routing/traits.ts";
import type { Handler } from "../routing/types.ts";
import { bodyReader, type PartReader, TEXT_READERS } from "./input/request_parts.ts";
import { TextFields } from "./input/text_fields.ts";
import { responder } from "./respond.ts";
import { checkRoute, checkSpec, PARTS } from "./spec.ts";
import type { EndpointContext, EndpointSpec, KeepLiterals, Part, Returned } from "./types.ts";

interface Check {
  readonly part: Part;
  readonly read: PartReader;
  readonly schema: StandardSchema;
}

/** The spec of a handler that {@linkcode checked} made. */
export function specOf(handler: object): EndpointSpec | undefined {
  return stepTraits(handler).spec;
}

/** Goes on at once unless it must wait, so that a synchronous endpoint makes no promise. */
function after<T>(value: T | PromiseLike<T>, next: (value: T) => unknown): unknown {
  return typeof (value as PromiseLike<T> | undefined)?.then === "function"
    ? (value as PromiseLike<T>).then(next)
    : next(value as T);
}

function checksOf(spec: EndpointSpec, action: string): Check[] {
  return PARTS.flatMap((part): Check[] => {
    const schema = spec[part];
    if (!schema) return [];
    if (part === "body") return [{ part, schema, read: bodyReader(schema) }];
    const fields = new TextFields(schema, part);
    if (fields.shape.isObject) return [{ part, schema, read: TEXT_READERS[part](fields) }];
    throw new TypeError(`Cannot ${action}: ${part} must be an object schema, like z.object({ … })`);
  });
}

/** The value of each part, or one 422 with the issues of them all. */
function inputOf(checks: readonly Check[], results: readonly SchemaResult<unknown>[]): Untyped {
  const input: Untyped = {};
  for (let i = 0; i < checks.length; i++) {
    const result = results[i]!;
    if (result.issues) {
      throw unprocessable(
        checks.flatMap(({ part }, at) => issuesOf(results[at]!).map((one) => ({ ...one, part }))),
      );
    }
    input[checks[i]!.part] = result.value;
  }
  return input;
}

/** Wraps a handler in the checks of a spec. `action` starts the message for a mistake. */
export function checkedHandler(spec: EndpointSpec, handler: Handler, action: string): Handler {
  checkSpec(spec, action);
  if (typeof handler !== "function" || handler.length > 1) {
    throw new TypeError(`Cannot ${action}: the last argument is the handler, like (ctx) => …`);
  }
  const checks = checksOf(spec, action);
  const content = checks.find(({ part }) => part === "body" || part === "form");
  const respond = responder(spec);

  return describeStep(function (this: unknown, ctx: Context): unknown {
    return after(content?.read(ctx), (body) => {
      // All is read first: a 400 from a reader must leave no schema's promise behind.
      const values = checks.map((check) => check === content ? body : check.read(ctx));
      const results = checks.map(({ schema }, index) => runSchema(schema, values[index]));
      const waits = results.some((result) => result instanceof Promise);
      return after(waits ? Promise.all(results) : results as SchemaResult<unknown>[], (all) => {
        (ctx as Untyped).input = inputOf(checks, all);
        return after(handler.call(this, ctx), (value) => respond(ctx, value));
      });
    });
  }, {
    spec,
    routeOnly: "checked() makes a route's handler. Give it to get(), post() or the like",
    checkRoute: (methods, pattern) => checkRoute(spec, methods, pattern),
  });
}

/**
 * Gives a plain route the checks, types and documentation of an endpoint.
 *
 * ```ts
 * import { checked, Router } from "@porch/porch";
 * import { z } from "zod";
 *
 * const body = z.object({ name: z.string() });
 * new Router().post("/hello", checked({ body }, (ctx) => `Hello, ${ctx.input.body.name}`));
 * ```
 */
export function checked<
  Spec extends EndpointSpec,
  State = Untyped,
  Params = Untyped,
  AppUser = User,
>(
  spec: Spec,
  handler: (
    ctx: EndpointContext<Spec, State, Params, AppUser>,
  ) => Returned<Spec> & KeepLiterals<Spec>,
): Handler<State, Params, AppUser> {
  const wrapped = checkedHandler(spec, handler as unknown as Handler, "use checked()");
  return wrapped as unknown as Handler<State, Params, AppUser>;
}
