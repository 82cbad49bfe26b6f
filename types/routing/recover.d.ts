import type { Context } from "../context/types.ts";
import { type Problem } from "../http/errors.ts";
import type { Answer } from "../engines/connection.ts";
import type { ErrorHandler } from "./types.ts";
/** Turns an error into a response. */
export type Recover = (error: unknown, ctx: Context) => Answer;
/** Answers with a problem document. A person gets it as a page, after middleware has seen it. */
export declare function answerProblem(ctx: Context, problem: Problem): Response;
/** The default answer to an error. Only an HttpError's message is meant for the client. */
export declare function recoverByDefault(error: unknown, ctx: Context): Response;
/** Tries a router's `onError`, and falls back on its parent's. */
export declare function recoverWith(onError: ErrorHandler, parent: Recover): Recover;
