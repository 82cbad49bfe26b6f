// A Zod codec has two sides: what travels, and what the program works with. A request is decoded, so
// a response is encoded. Zod's own `encode` would not do: it throws at a one-way transform, and
// applies no default. So these are copies of the schema that differ from it only at its codecs.
import type { SchemaResult, StandardSchema, Untyped } from "../context/types.ts";

/** The members of a definition that hold a schema, or a list of them. */
const INNER = "element innerType options items rest left right valueType catchall".split(" ");

function isCodec(schema: Untyped): boolean {
  return schema._zod.def.reverseTransform !== undefined;
}

/** A pipe that is not a codec. It runs forwards, with all that is inside it. */
function isOneWay(schema: Untyped): boolean {
  return /^(pipe|transform)$/.test(schema._zod.def.type) && !isCodec(schema);
}

function has(schema: Untyped, test: (one: Untyped) => boolean, seen = new Set()): boolean {
  if (!schema?._zod || seen.has(schema)) return false;
  seen.add(schema);
  const { def } = schema._zod;
  const inner = [
    ...INNER.flatMap((key) => def[key] ?? []),
    ...Object.values<Untyped>(def.shape ?? {}),
    ...def.getter ? [schema._zod.innerType] : [],
  ];
  // A getter that makes a new schema at each call has no end.
  return test(schema) || (seen.size < 2000 && inner.some((one) => has(one, test, seen)));
}

type Replace = (schema: Untyped, copy: (inner: Untyped) => Untyped) => Untyped | undefined;

/** A copy in which `replace` may put another schema in the place of any. */
function rebuild(root: Untyped, replace: Replace, changes: Untyped = {}): StandardSchema {
  const copies = new Map<Untyped, Untyped>();
  const copy = (schema: Untyped): Untyped => {
    if (!copies.has(schema)) copies.set(schema, replace(schema, copy) ?? copyInner(schema));
    return copies.get(schema)!;
  };
  const copyInner = (schema: Untyped): Untyped => {
    const { def, constr } = schema._zod;
    const own = { ...def, ...changes };
    for (const key of INNER.filter((key) => def[key])) {
      own[key] = Array.isArray(def[key]) ? def[key].map(copy) : copy(def[key]);
    }
    // Fields and lazy schemas are copied on first use, because they may lead back to this one.
    if (def.shape) own.shape = {};
    for (const name of Object.keys(def.shape ?? {})) {
      const get = (): Untyped => copy(def.shape[name]);
      Object.defineProperty(own.shape, name, { get, enumerable: true });
    }
    if (def.getter) {
      Object.assign(own, { getter: () => copy(schema._zod.innerType), _cachedInner: undefined });
    }
    return new constr(own);
  };
  return copy(root) as StandardSchema;
}

/** A copy with each codec replaced by one of its sides. */
function sideOf(schema: StandardSchema, side: "in" | "out"): StandardSchema {
  return rebuild(schema, (one, copy) => {
    return isCodec(one) ? copy(one._zod.def[side]) : has(one, isCodec) ? undefined : one;
  });
}

/** A copy of one schema that runs this in place of its own checks. */
function running(schema: Untyped, run: (payload: Untyped, ctx: Untyped) => unknown): Untyped {
  const copy = new schema._zod.constr(schema._zod.def);
  copy._zod.run = copy._zod.parse = run;
  return copy;
}

/** For a value that is checked already: encodes it at the codecs, and changes nothing else. */
function encoderOf(schema: StandardSchema): StandardSchema {
  return rebuild(schema, (one) => {
    if (isCodec(one)) {
      return running(
        one,
        (payload, ctx) => one._zod.run(payload, { ...ctx, direction: "backward" }),
      );
    }
    if (has(one, isCodec)) return undefined;
    // What is plain stays, so that a union still finds the member that a value belongs to.
    if (!has(one, isOneWay)) return one;
    return one._zod.def.shape ? undefined : running(one, (payload) => payload);
  }, { checks: [] });
}

type Result = SchemaResult<unknown>;

/** Checks what a handler returned, and gives what is sent. */
export function responseCheck(
  schema: StandardSchema,
): (value: unknown) => Result | Promise<Result> {
  const whole = schema["~standard"];
  if (!has(schema, isCodec)) return (value) => whole.validate(value);
  const decoded = sideOf(schema, "out")["~standard"];
  const encoder = encoderOf(schema)["~standard"];
  return async (value) => {
    const result = await decoded.validate(value);
    if (!result.issues) return encoder.validate(result.value);
    // A handler may return the type of the other side, such as text for a date. That is parsed.
    const isOtherSide = result.issues.every((issue: Untyped) => /type|union/.test(issue.code));
    const parsed = isOtherSide ? await whole.validate(value) : result;
    return parsed.issues ? result : parsed;
  };
}

/** The schema, and the side of it, that describe what a response sends. */
export function sentSide(schema: StandardSchema): [StandardSchema, "input" | "output"] {
  if (!has(schema, isCodec)) return [schema, "output"];
  // A copy loses the names that its author gave, so one is made only where it must be.
  return has(schema, isOneWay) ? [sideOf(schema, "in"), "output"] : [schema, "input"];
}
