import type { RequestTarget } from "../http/request_target.ts";
import type { Connection } from "../engines/connection.ts";
import type { RequestBody } from "./body.ts";
import type { Reply } from "./reply.ts";
import type { Context, Untyped } from "./types.ts";
/** What stands behind a {@linkcode Context}. A feature hands its helpers only the parts they need. */
export interface RequestParts {
    readonly target: RequestTarget;
    readonly connection: Connection;
    readonly body: RequestBody;
    readonly reply: Reply;
    readonly position: Position;
}
/** Where in the app the running middleware or handler stands. */
export interface Position {
    readonly route: MatchedRoute;
    /** How many segments of the path the mounts above it take. */
    readonly mountDepth: number;
}
/** What a context knows of the route that its request matched. */
export interface MatchedRoute {
    /** Its pattern as text, or undefined if the request matched no route. */
    readonly source: string | undefined;
    /** How many segments come before the pattern's final wildcard, or -1 if it has none. */
    readonly restAt: number;
    params(target: RequestTarget): Untyped;
    /** The path for a log, with names in place of parameters, which may be secrets. */
    describe(target: RequestTarget): string;
    /** Whether a request would meet middleware that it has not met, if its path read as `other`. */
    missesGuardAt(other: readonly string[], method: string, target: RequestTarget): boolean;
    /** The answer that a miss gets under this route's router, for a handler to return. */
    notFound(ctx: Context): unknown;
}
