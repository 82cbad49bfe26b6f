import type { Trace } from "./address/client_address.ts";
import { type PathReading } from "./path.ts";
/** What a request says of where it is going. */
export interface RequestLine {
    /** A whole URL, or a bare path when Host is missing or malformed. */
    readonly url: string;
    /** Whether the request came over TLS. */
    readonly secure: boolean;
    /** The Host as sent, or null if there is none. `authority` is that of `url`. */
    host(authority: string): string | null;
}
/** What trusted proxies say of a request as the client made it. */
export interface Forwarded {
    /** Whom they name as the client. */
    readonly trace: Trace;
    readonly host: string | undefined;
    readonly secure: boolean | undefined;
    /** The path that they took off the front, percent-encoded and with no final slash. May be "". */
    readonly prefix: string;
}
/** The URL of a request as it was sent, and its one reading. */
export declare class RequestTarget {
    #private;
    /** The URL as text. Its path is left in place, between these offsets, until it is asked for. */
    readonly text: string;
    readonly pathStart: number;
    readonly pathEnd: number;
    /** Whether the path reads as it is written. */
    readonly plain: boolean;
    /** The Host as sent, port included. */
    readonly sentHost: string;
    /** Set by the dispatcher, before anything reads it, for a request from a trusted proxy. */
    forwarded: Forwarded | undefined;
    constructor(line: RequestLine);
    /** Whether the client used TLS. */
    get secure(): boolean;
    /** The host that the client asked for, port included. */
    get host(): string;
    /** What the client's URL has before our path. Put it in front of any path that goes back. */
    get prefix(): string;
    /** The path as sent. */
    get rawPath(): string;
    /** The query as sent, with its "?", or "" if it is empty. */
    get search(): string;
    /** Throws a 400 for a malformed path. */
    get reading(): PathReading;
    /** The path as routes read it. */
    get path(): string;
    /** The URL as the client knows it. */
    get url(): URL;
    /** The first value of a query parameter. With `all`, every value goes into that list instead. */
    query(name: string, all?: string[]): string | undefined;
}
