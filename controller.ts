/**
 * Routes as decorated classes.
 *
 * ```ts
 * import { controller, controllers, route } from "@porch/porch/controller";
 * import { Router } from "@porch/porch/router";
 *
 * @controller("/clock")
 * class Clock {
 *   @route("GET", "/now")
 *   now(): number {
 *     return Date.now();
 *   }
 * }
 *
 * const app = new Router().mount("/", controllers(Clock));
 * ```
 *
 * @module
 */

import { addEndpoints, isEndpoint } from "./api/endpoint.ts";
import { errorCode } from "./http/errors.ts";
import { Router } from "./router.ts";
import { parsePattern, parsePrefix } from "./routing/pattern.ts";
import type { Middleware } from "./routing/types.ts";
import { builtins } from "./runtime/builtins.ts";
import { traitsOf, withTraits } from "./util/traits.ts";

/** What {@linkcode controller} gives: a standard decorator for a class. */
export type ControllerDecorator = (value: object, context: ClassDecoratorContext) => void;

/** What {@linkcode route} gives: a standard decorator for a method, or a field that holds a function. */
export type RouteDecorator = (
  value: unknown,
  context: ClassMethodDecoratorContext | ClassFieldDecoratorContext,
) => void;

interface Declared {
  readonly methods: string | readonly string[];
  readonly pattern: string;
  readonly middleware: Middleware[];
  readonly member: Parameters<RouteDecorator>[1];
  /** Differs between a class and its subclass. */
  readonly owner: unknown;
}

/** What the decorators record. They do not use `metadata`, since runtimes differ on inheriting it. */
interface ControllerTraits {
  /** On a class. */
  controller: { prefix: string; middleware: Middleware[] };
  /** On an instance, or on a class for its static members. */
  routes: Declared[];
}

function recorded(target: object): Partial<ControllerTraits> {
  return traitsOf<ControllerTraits>(target);
}

function checkKind(name: string, context: DecoratorContext, kinds: string[]): void {
  if (typeof context?.addInitializer !== "function") {
    throw new TypeError(
      `Cannot apply @${name}: it was compiled as a legacy decorator. ` +
        'Remove "experimentalDecorators" from tsconfig.json or deno.json',
    );
  }
  if (!kinds.includes(context.kind)) {
    throw new TypeError(`Cannot apply @${name} to this ${context.kind}: put it on a ${kinds[0]}`);
  }
}

/**
 * Marks a class whose {@linkcode route} methods are served under a prefix, behind the middleware.
 * The middleware also runs for paths under the prefix that match no route.
 *
 * A subclass with no `@controller` is a controller too, at its parent's prefix, so a module that
 * exports both has duplicate routes.
 *
 * ```ts
 * import { type Context, controller, controllers, route, Router } from "@porch/porch";
 *
 * @controller("/api/devices")
 * class DeviceController {
 *   @route("GET", "/:id")
 *   show(ctx: Context) {
 *     return { id: ctx.params.id };
 *   }
 * }
 * new Router().mount("/", controllers(DeviceController));
 * ```
 */
export function controller(prefix = "/", ...middleware: Middleware[]): ControllerDecorator {
  if (typeof prefix === "function") {
    throw new TypeError('Cannot apply @controller: give it a prefix first, like @controller("/")');
  }
  parsePrefix(prefix, "add controller");
  return (value, context) => {
    checkKind("controller", context, ["class"]);
    withTraits(value, { controller: { prefix, middleware } });
    // Another decorator may put a class of its own in this one's place.
    context.addInitializer(function () {
      withTraits(this, { controller: { prefix, middleware } });
    });
  };
}

/**
 * Makes a method of a {@linkcode controller} the handler of a route, behind the middleware. It also
 * takes a field that holds a function, such as a `checked` handler. A member may have several
 * routes, and may be static or private.
 */
export function route(
  methods: string | readonly string[],
  pattern = "/",
  ...middleware: Middleware[]
): RouteDecorator {
  if (![methods].flat().every((name) => typeof name === "string" && !name.includes("/"))) {
    throw new TypeError('Cannot apply @route: name the method first, like @route("GET", "/list")');
  }
  parsePattern(pattern, "add route");
  return (_value, member) => {
    checkKind("route", member, ["method", "field"]);
    // Where there is no Symbol.metadata, as on Node, one member's decorators share its getter.
    const owner = member.metadata ?? member.access.get;
    const declared = { methods, pattern, middleware, member, owner };
    // A subclass that decorates a method again replaces its routes, guards and all.
    const isKept = (other: Declared): boolean =>
      member.private || other.member.name !== member.name || other.owner === declared.owner;
    function declare(this: unknown, initial?: unknown): unknown {
      const target = this as object;
      withTraits(target, { routes: [...recorded(target).routes?.filter(isKept) ?? [], declared] });
      return initial;
    }
    // Deno may never run what a field's decorator passes to addInitializer.
    if (member.kind === "field") return declare;
    member.addInitializer(declare);
  };
}

/** A class and those that it extends, the nearest first. */
function lineage(type: unknown): object[] {
  return typeof type === "function" ? [type, ...lineage(Object.getPrototypeOf(type))] : [];
}

function isClass(value: unknown): boolean {
  return lineage(value).some((type) => recorded(type).controller);
}

function isInstance(value: unknown): value is object {
  return typeof value === "object" && isClass(value?.constructor);
}

/** The controllers among exports, each once. An instance stands for its class. */
function pickControllers(exports: unknown[]): object[] {
  const unique = [...new Set(exports)] as object[];
  const made = new Set<unknown>(unique.filter(isInstance).map((value) => value.constructor));
  return unique.filter((value) => isInstance(value) || (isClass(value) && !made.has(value)));
}

/** A call of `super` that does more than pass its arguments on, as an implied constructor does. */
const OWN_SUPER_CALL = /\bsuper\s*\((?!\s*\.\.\.\w+\s*\))/;

/** `length` is 0 for an inherited constructor too, and only the source tells the two apart. */
function takesArguments(type: object): boolean {
  for (const ancestor of lineage(type) as (() => void)[]) {
    const source = Function.prototype.toString.call(ancestor);
    // A base that is no class, such as EventEmitter, counts its optional parameters too.
    if (ancestor.length > 0) return ancestor === type || source.startsWith("class");
    if (OWN_SUPER_CALL.test(source)) break;
  }
  return false;
}

function construct(type: new () => object): object {
  if (!takesArguments(type)) return new type();
  throw new TypeError(
    `Cannot make a ${type.name}: its constructor takes arguments. Pass or export an instance`,
  );
}

function mountController(parent: Router, source: object): void {
  const instance = typeof source === "function" ? construct(source as new () => object) : source;
  const { name } = instance.constructor;
  const types = lineage(instance.constructor);
  const { prefix, middleware } = types.map((type) => recorded(type).controller).find(Boolean)!;
  const router = new Router();
  if (middleware.length > 0) router.use(...middleware);
  for (const target of [instance, ...types]) {
    for (const { methods, pattern, middleware, member } of recorded(target).routes ?? []) {
      // On Deno, `access` gives the method as it was declared, and misses a subclass's override.
      const handler = member.private ? member.access.get(target) : Reflect.get(target, member.name);
      if (typeof handler !== "function") {
        throw new TypeError(`Cannot route to ${name}.${String(member.name)}: it is not a function`);
      }
      const bound = withTraits(handler.bind(target), traitsOf(handler));
      router.on(methods, pattern, ...middleware, bound);
    }
  }
  const fields = Object.entries(instance).filter(([, value]) => isEndpoint(value));
  addEndpoints(router, Object.fromEntries(fields), parsePrefix(prefix, "add controller"));
  if (router.routes.length === 0) {
    throw new TypeError(
      `Cannot add controller ${name}: none of its methods has @route, and no field is an endpoint`,
    );
  }
  parent.mount(prefix, router);
}

/**
 * A router with the routes of controllers: classes, which are made once with no arguments,
 * instances, or whole modules (`import * as all from "./controllers.ts"`). A module's other exports
 * are ignored, and a class is not made again when an instance of it is exported.
 *
 * Throws for a duplicate route, for a source with no controller, and for a class whose constructor
 * has parameters, even an inherited one.
 */
export function controllers(...sources: object[]): Router {
  const router = new Router();
  for (const [index, source] of sources.entries()) {
    const isOne = isInstance(source) || isClass(source);
    const found = isOne ? [source] : pickControllers(Object.values(source ?? {}));
    if (found.length === 0) {
      const what = typeof source === "function" ? source.name : `argument ${index + 1}`;
      throw new TypeError(
        `Cannot find a controller in ${what}: pass a class with @controller, an instance of one, ` +
          "or a module that exports either",
      );
    }
    for (const one of found) mountController(router, one);
  }
  return router;
}

const SCRIPT = /\.(m?[jt]s|[jt]sx)$/;
const SKIPPED = /^[._]|^node_modules$|(\.d|[._](test|spec))\.\w+$/;

function isFolder(path: string): boolean {
  try {
    return builtins.fs.statSync(path).isDirectory();
  } catch (cause) {
    // What could not have been a plug-in, or a folder of them, is not missed.
    if (builtins.path.extname(path) !== "" && !SCRIPT.test(path)) return false;
    const broken = ["ENOENT", "ENOTDIR", "ELOOP"].includes(errorCode(cause)!);
    const why = broken ? "it is a broken link. Fix or delete it" : (cause as Error).message;
    throw new Error(`Cannot load controllers from ${path}: ${why}`, { cause });
  }
}

function* findScripts(folder: string, seen = new Set<string>()): Generator<string> {
  // A link may lead back up.
  const real = builtins.fs.realpathSync(folder);
  if (seen.has(real)) return;
  seen.add(real);
  for (const name of builtins.fs.readdirSync(folder).filter((name) => !SKIPPED.test(name)).sort()) {
    const path = builtins.path.join(folder, name);
    if (isFolder(path)) yield* findScripts(path, seen);
    else if (SCRIPT.test(name)) yield path;
  }
}

/**
 * Imports every script in a folder and its subfolders, and gives a router with the controllers that
 * they export. A compiler cannot see these imports: in an executable, use {@linkcode controllers}.
 *
 * It loads `.ts`, `.mts`, `.tsx`, `.js`, `.mjs` and `.jsx` files, in order of name. It skips names
 * that start with "." or "_", `node_modules`, and `.d`, `.test`, `_test`, `.spec` and `_spec`
 * files. A file that fails to load is an error. So is a broken link, unless it has another
 * extension, such as `.txt`.
 */
export async function discoverControllers(folder: string | URL): Promise<Router> {
  const { fileURLToPath, pathToFileURL } = builtins.url;
  const isUrl = folder instanceof URL || folder.startsWith("file:");
  const root = isUrl ? fileURLToPath(folder) : builtins.path.resolve(folder);
  if (!builtins.fs.statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    throw new TypeError(
      `Cannot discover controllers in ${root}: there is no such folder. ` +
        "In a compiled executable, import them and pass the module to controllers()",
    );
  }
  const exports: unknown[] = [];
  for (const path of findScripts(root)) {
    try {
      // No template here: `deno publish` takes its fixed start for a path, and rewrites it.
      exports.push(...Object.values(await import(pathToFileURL(path).href)));
    } catch (cause) {
      const why = cause instanceof Error ? cause.message : String(cause);
      throw new Error(`Cannot load controllers from ${path}: ${why}`, { cause });
    }
  }
  return controllers(...pickControllers(exports));
}
