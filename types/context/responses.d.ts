import type { Connection } from "../engines/connection.ts";
import type { BodyInit } from "../runtime/types.ts";
/** A content type, with a ResponseInit that is made once and shared. */
export interface BodyKind {
    readonly type: string;
    readonly init: ResponseInit;
}
export declare const TEXT: BodyKind;
export declare const HTML: BodyKind;
export declare const JSON_BODY: BodyKind;
export declare const BYTES: BodyKind;
/**
 * A response with the kind's content type, unless `init` names another. Pass the connection with a
 * body of text or bytes: its engine may have a quicker way.
 */
export declare function makeResponse(body: BodyInit, kind: BodyKind, init?: number | ResponseInit, connection?: Connection): Response;
/**
 * A response that we may set headers on. Those of `fetch` and `Response.redirect` refuse, and one
 * with no body may be a constant that the app sends to everyone, so it must not gain one user's headers.
 */
export declare function writable(response: Response, gainsHeaders: boolean): Response;
/** Fixes the headers of a `fetch` result, which describe the upstream's bytes and not its own. */
export declare function fromFetch(response: Response): Response;
/** One chunk of a body as bytes: Deno refuses anything else in a stream. */
export declare function toBytes(chunk: unknown): Uint8Array;
/** A stream of bytes from a stream or iterable of any chunks. `cancelled` hears the client leave. */
export declare function byteStream(source: ReadableStream | AsyncIterable<unknown>, cancelled: () => void): ReadableStream<Uint8Array>;
