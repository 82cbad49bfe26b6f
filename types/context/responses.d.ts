import type { ResponseTemplate } from "../engines/connection.ts";
/** The head that all responses of one content type share. */
export type BodyKind = ResponseTemplate & {
    readonly type: string;
};
export declare const TEXT: BodyKind;
export declare const FINAL_TEXT: BodyKind;
export declare const HTML: BodyKind;
export declare const JSON_BODY: BodyKind;
export declare const BYTES: BodyKind;
/** The head that `init` asks for, with the kind's content type unless it names another. */
export declare function templateOf(init: ResponseInit, kind: BodyKind): ResponseTemplate;
/** Deno throws for a body with these statuses, and Bun does not. */
export declare function forbidsBody(status: number | undefined): boolean;
/**
 * A response that we may set headers on. Those of `fetch` and `Response.redirect` refuse, and one
 * with no body may be a constant that the app sends to everyone, so it must not gain one user's headers.
 */
export declare function writable(response: Response, gainsHeaders: boolean): Response;
/** Fixes the headers of a `fetch` result, which describe the upstream's bytes and not its own. */
export declare function fromFetch(response: Response): Response;
/** One chunk of a body as bytes: Deno refuses anything else in a stream. */
export declare function toBytes(chunk: unknown): Uint8Array;
/** A stream of bytes from a stream or iterable of any chunks. `cancelled` is called if the client leaves. */
export declare function byteStream(source: ReadableStream | AsyncIterable<unknown>, cancelled: () => void): ReadableStream<Uint8Array>;
