import { type Position } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import type { Answer } from "../engines/connection.ts";
import { type Pattern } from "./pattern.ts";
import type { Recover } from "./recover.ts";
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
export declare function compose(stages: readonly Stage[], handler: Handler, setting: StepSetting, keys?: readonly string[]): Step;
export {};
