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
import { Router } from "./router.ts";
import type { Middleware } from "./routing/types.ts";
/** What {@linkcode controller} gives: a standard decorator for a class. */
export type ControllerDecorator = (value: object, context: ClassDecoratorContext) => void;
/** What {@linkcode route} gives: a standard decorator for a method, or a field that holds a function. */
export type RouteDecorator = (value: unknown, context: ClassMethodDecoratorContext | ClassFieldDecoratorContext) => void;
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
export declare function controller(prefix?: string, ...middleware: Middleware[]): ControllerDecorator;
/**
 * Makes a method of a {@linkcode controller} the handler of a route, behind the middleware. It also
 * takes a field that holds a function, such as a `checked` handler. A member may have several
 * routes, and may be static or private.
 */
export declare function route(methods: string | readonly string[], pattern?: string, ...middleware: Middleware[]): RouteDecorator;
/**
 * A router with the routes of controllers: classes, which are made once with no arguments,
 * instances, or whole modules (`import * as all from "./controllers.ts"`). A module's other exports
 * are ignored, and a class is not made again when an instance of it is exported.
 *
 * Throws for a duplicate route, for a source with no controller, and for a class whose constructor
 * has parameters, even an inherited one.
 */
export declare function controllers(...sources: object[]): Router;
/**
 * Imports every script in a folder and its subfolders, and gives a router with the controllers that
 * they export. A compiler cannot see these imports: in an executable, use {@linkcode controllers}.
 *
 * It loads `.ts`, `.mts`, `.tsx`, `.js`, `.mjs` and `.jsx` files, in order of name. It skips names
 * that start with "." or "_", `node_modules`, and `.d`, `.test`, `_test`, `.spec` and `_spec`
 * files. A file that fails to load is an error. So is a broken link, unless it has another
 * extension, such as `.txt`.
 */
export declare function discoverControllers(folder: string | URL): Promise<Router>;
