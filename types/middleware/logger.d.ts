import type { Context } from "../context/types.ts";
import type { Middleware } from "../routing/types.ts";
/** One answered request, as {@linkcode logger} reports it. Every text is printable ASCII. */
export interface LogEntry {
    /** Such as "GET". */
    readonly method: string;
    /**
     * Percent-encoded and cut at 1000 characters, so that a client cannot forge a line or steer a
     * terminal. It has no query, and has "***" for a parameter whose name holds `token`, `secret`,
     * `password`, `apiKey`, `jwt` or `signature`.
     */
    readonly path: string;
    /** The response's status. */
    readonly status: number;
    /** The time until the response began. A body that streams takes longer. */
    readonly durationMs: number;
    /** The peer's address. */
    readonly ip: string | undefined;
}
/** Options of {@linkcode logger}. */
export interface LoggerOptions {
    /**
     * Takes each line, the facts behind it for a format of your own, and the context, for a request
     * id or a user. Default: `console.log`. If it fails, the request is still answered.
     */
    write?(line: string, entry: LogEntry, ctx: Context): unknown;
}
/**
 * Logs a line such as `GET /api/users 200 1.2 ms` for each request. Queries, headers and bodies are
 * never logged. Add it first, so that it sees what other middleware refuses.
 */
export declare function logger(options?: LoggerOptions): Middleware;
