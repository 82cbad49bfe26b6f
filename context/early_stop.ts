// A schema library collects every issue, at a kilobyte each, and Standard Schema has no way to ask
// for fewer. A large, wrong value could so take gigabytes. These hooks make the common libraries
// stop once they have found enough. They are in place only during one synchronous call, and act
// only on a value that has already failed. A library or version that they do not fit runs as it is.
import type { SchemaResult, StandardSchema, Untyped } from "./types.ts";

/** How many issues are enough. */
export const MAX_ISSUES = 100;
/** Valibot asks whether to stop several times for each issue. */
const VALIBOT_QUESTIONS = 50 * MAX_ISSUES;
/** ArkType joins each issue's path into one text, so long keys count against this. */
const ARKTYPE_PATH_CHARS = 1024 * 1024;
/** A function that makes a new schema at each level never ends. */
const MAX_NODES = 10_000;

// deno-lint-ignore no-explicit-any
type Method = (this: any, first: any, second: any) => unknown;
/** Puts a wrapper in place of a method, if there is such a method. */
type Wrap = (owner: Untyped, name: string, wrapper: (original: Method) => Method) => void;

/** The kinds of Zod schema that repeat a part for each item, and the names of those parts. */
const ZOD_REPEATED: Record<string, readonly string[] | undefined> = {
  array: ["element"],
  tuple: ["rest"],
  object: ["catchall"],
  record: ["keyType", "valueType"],
  map: ["keyType", "valueType"],
  set: ["valueType"],
};

/** The internals of a Zod schema and of every schema inside it. */
function zodNodes(schema: Untyped): Untyped[] {
  const nodes = new Set<Untyped>(schema._zod ? [schema._zod] : []);
  for (const node of nodes) {
    if (nodes.size > MAX_NODES) break;
    const { def } = node;
    // The other getters, such as that of a default value, may run the app's code.
    const plain = Object.values(Object.getOwnPropertyDescriptors(def)).map(({ value }) => value);
    const lazy = def.type === "lazy" ? [node.innerType] : [];
    for (const part of [...plain.flat(), ...Object.values(def.shape ?? {}), ...lazy]) {
      if (part?._zod?.run) nodes.add(part._zod);
    }
  }
  // An intersection may forgive the keys that a record on one side has refused.
  for (const { def } of [...nodes]) {
    for (const side of def.type === "intersection" ? [def.left, def.right] : []) {
      if (side._zod.def.type === "record") nodes.delete(side._zod);
    }
  }
  return [...nodes].filter(({ def }) => ZOD_REPEATED[def.type]?.some((name) => def[name]));
}

/** Zod's own `abortEarly` misses records, and checks such as `min`. So a full list skips its rest. */
function stopZod(schema: Untyped, wrap: Wrap): void {
  const lists = cached(schema, zodNodes);
  const items = new Set<Untyped | undefined>(
    lists.flatMap(({ def }) => ZOD_REPEATED[def.type]!.map((name) => def[name]?._zod)),
  );
  // An issue that does not say `continue` keeps the refinements above from seeing skipped items.
  const skipped = { code: "custom", message: "The rest was not checked" };
  let list: Untyped | undefined;
  for (const node of lists) {
    wrap(node, "run", (run) => (payload, context) => {
      const outer = list;
      list = payload;
      try {
        return run(payload, context);
      } finally {
        list = outer;
      }
    });
  }
  for (const node of items) {
    wrap(node ?? {}, "run", (run) => (payload, context) => {
      if (!(list?.issues.length >= MAX_ISSUES)) return run(payload, context);
      if (list!.issues.at(-1).message !== skipped.message) list!.issues.push({ ...skipped });
      return payload;
    });
  }
}

/** A Zod 3 schema and every schema inside it. */
function zod3Nodes(schema: Untyped): Untyped[] {
  const nodes = new Set([schema]);
  for (const { _def: def } of nodes) {
    if (nodes.size > MAX_NODES) break;
    const parts = [
      ...Object.values(def).flat(),
      ...Object.values(def.shape?.() ?? {}),
    ];
    for (const part of [...parts, def.getter?.()]) {
      if (part?._parse) nodes.add(part);
    }
  }
  return [...nodes];
}

/** In Zod 3, all parts add to one list. A union's branch and a `catch` have lists of their own. */
function stopZod3(schema: Untyped, wrap: Wrap): void {
  const aborted = { status: "aborted" };
  for (const node of cached(schema, zod3Nodes)) {
    wrap(node, "_parse", (parse) =>
      function (input) {
        const isFull = input.parent?.common?.issues?.length >= MAX_ISSUES;
        return isFull ? aborted : parse.call(this, input, undefined);
      });
  }
}

/** `toStandardJsonSchema` hides its schema, but shows every part of it while it converts. */
function valibotNodes(schema: Untyped): Untyped[] {
  if (schema["~run"]) return [schema];
  const nodes = new Set<Untyped>();
  const overrideSchema = ({ valibotSchema }: Untyped): void => void nodes.add(valibotSchema);
  schema["~standard"].jsonSchema?.input({
    target: "draft-2020-12",
    libraryOptions: { errorMode: "ignore", overrideSchema },
  });
  return [...nodes];
}

function stopValibot(schema: Untyped, wrap: Wrap): void {
  let questions = 0;
  let ours: Untyped | undefined;
  const configFor = (config: Untyped): Untyped =>
    config === ours ? config : ours = {
      ...config,
      get abortEarly() {
        return config.abortEarly || ++questions > VALIBOT_QUESTIONS || undefined;
      },
    };
  for (const node of cached(schema, valibotNodes)) {
    wrap(node, "~run", (run) =>
      function (dataset, config) {
        return run.call(this, dataset, configFor(config));
      });
  }
}

/** ArkType goes over a wrong value a second time to list its issues. Throwing ends that. */
function stopArkType(schema: Untyped, wrap: Wrap): void {
  const enough = new Error("Enough issues were found");
  // ArkType compiles a type on its second use, which would replace the wrapper in mid-call.
  if (schema.c?.preJit) schema.$?.jit?.(schema);
  wrap(schema, "tApply", (apply) =>
    function (data, traversal) {
      let pathChars = 0;
      wrap(traversal, "addError", (add) =>
        function (issue) {
          const added = add.call(this, issue, undefined);
          // In one branch of a union, an issue does not yet make the value wrong.
          if (this.currentBranch) return added;
          for (const key of this.path) pathChars += key.length ?? 0;
          if (this.errN >= MAX_ISSUES || pathChars > ARKTYPE_PATH_CHARS) throw enough;
          return added;
        });
      try {
        return apply.call(this, data, traversal);
      } catch (error) {
        if (error !== enough) throw error;
        return false;
      }
    });
}

const NODES = Symbol("nodes");

/** What `find` gives for a schema, found once. */
function cached(schema: Untyped, find: (schema: Untyped) => Untyped[]): Untyped[] {
  let nodes = Object.getOwnPropertyDescriptor(schema, NODES)?.value;
  if (nodes) return nodes;
  try {
    nodes = find(schema);
  } catch {
    nodes = []; // It is not built as we know its library to build them.
  }
  Reflect.defineProperty(schema, NODES, { value: nodes });
  return nodes;
}

/** Runs a schema once, and has it stop soon after {@linkcode MAX_ISSUES} if its library can. */
export function validateWithEarlyStop<T>(
  schema: StandardSchema<T>,
  value: unknown,
): SchemaResult<T> | Promise<SchemaResult<T>> {
  const standard = schema["~standard"];
  const undo: (() => void)[] = [];
  const wrap: Wrap = (owner, name, wrapper) => {
    const original = owner[name];
    if (typeof original !== "function") return;
    const wrapped = wrapper(original);
    if (!Reflect.set(owner, name, wrapped)) return;
    undo.push(() => owner[name] === wrapped && (owner[name] = original));
  };
  try {
    const { vendor } = standard as Untyped;
    if (vendor === "zod") ("_zod" in schema ? stopZod : stopZod3)(schema, wrap);
    else if (vendor === "valibot") stopValibot(schema, wrap);
    else if (vendor === "arktype") stopArkType(schema, wrap);
    return standard.validate(value);
  } finally {
    for (const step of undo.reverse()) step();
  }
}
