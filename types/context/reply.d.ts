import { type Connection } from "../engines/connection.ts";
import { type BodyKind } from "./responses.ts";
type Init = number | ResponseInit | undefined;
/** Makes one request's response: it turns a value into a Response, and adds the pending headers. */
export declare class Reply {
    #private;
    constructor(connection: Connection);
    /** A middleware is about to run. It may read the response, or set headers on it. */
    enterMiddleware(): void;
    /** The handler is about to run. Responses that middleware has made so far are not its to return. */
    enterHandler(): void;
    setHeader(name: string, value: string): void;
    /** Forgets the headers that were meant for a body which an error now replaces. */
    discardBody(): void;
    /** Marks a response as made for this request alone, with the size of its body if that is known. */
    own(response: Response, size?: number | "app-made"): Response;
    /** A response whose whole body is in memory. */
    whole(body: string | Uint8Array, kind: BodyKind, init: Init): Response;
    json(value: unknown, init: Init): Response;
    empty(status: number | undefined, headers?: ResponseInit["headers"]): Response;
    redirect(url: string, status: number): Response;
    /** Turns whatever a step returned into a writable response that has the pending headers. */
    finish(value: unknown, status?: number): Response;
}
export {};
