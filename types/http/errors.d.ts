/** Options of {@linkcode HttpError}. */
export interface HttpErrorOptions {
    /** Headers for the response, such as `Retry-After`. */
    headers?: Record<string, string>;
    /** More members for the problem document. */
    extensions?: Record<string, unknown>;
    /** What went wrong underneath. It is never sent. */
    cause?: unknown;
}
/**
 * Throw one to answer with `application/problem+json` (RFC 9457). The message is sent as `detail`.
 *
 * ```ts
 * import { HttpError, Router } from "@porch/porch";
 *
 * new Router().get("/users/:id", (ctx) => {
 *   throw new HttpError(404, `There is no user ${ctx.params.id}`);
 * });
 * ```
 */
export declare class HttpError extends Error {
    /** The response's status, from 400 to 599. */
    readonly status: number;
    /** Headers for the response. */
    readonly headers: Record<string, string>;
    /** More members for the problem document. */
    readonly extensions: Record<string, unknown>;
    /** The message defaults to the status's standard phrase. */
    constructor(status: number, message?: string, options?: HttpErrorOptions);
}
/** What a problem document is made from. Cheaper than an HttpError, which records a stack. */
export interface Problem {
    status: number;
    message?: string;
    headers?: Record<string, string>;
    extensions?: Record<string, unknown>;
}
/** The RFC 9457 response for a problem. */
export declare function problemResponse({ status, message, headers, extensions }: Problem): Response;
/** A client's text as it appears in a message: quoted, escaped and short. */
export declare function quote(text: string): string;
/** The `code` of a system error, such as "ENOENT". */
export declare function errorCode(error: unknown): string | undefined;
