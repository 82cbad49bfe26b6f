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
/** Makes a method of a {@linkcode controller} the handler of a route, behind the middleware. */
export declare function route(methods: string | readonly string[], pattern?: string, ...middleware: Middleware[]): RouteDecorator;
/**
 * A router with the routes of controllers: classes, which are made once with no arguments,
 * instances, or whole modules (`import * as all from "./controllers.ts"`).
 */
export declare function controllers(...sources: object[]): Router;
/**
 * Imports every script in a folder and its subfolders, and gives a router with the controllers that
 * they export. A compiler cannot see these imports: in an executable, use {@linkcode controllers}.
 */
export declare function discoverControllers(folder: string | URL): Promise<Router>;
