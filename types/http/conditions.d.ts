/** What a request's conditions are compared with. */
export interface Validators {
    /** Strong, with its quotes. */
    readonly etag: string;
    /**
     * The Last-Modified date, in milliseconds. Undefined when the file has no real date. A value
     * between two seconds is later than the date that clients hold, and so matches none of them.
     */
    readonly modifiedMs: number | undefined;
}
/** Anything that can read a request header by its lower-case name. */
export interface HeaderSource {
    peek(name: string): string | null;
}
/** Reads the three forms of an HTTP date. NaN for anything else, where `Date.parse` would guess. */
export declare function parseHttpDate(text: string | null): number;
/** Whether If-Match or If-Unmodified-Since calls for a 412. `file` is undefined if there is none. */
export declare function failsPrecondition(request: HeaderSource, file: Validators | undefined): boolean;
/** The status that the conditions of a GET or HEAD call for, in the order of RFC 9110, 13.2.2. */
export declare function checkConditions(request: HeaderSource, file: Validators): 304 | 412 | undefined;
/** Whether a Range may be served under this If-Range: only for exactly the same bytes. */
export declare function allowsRange(ifRange: string | null, { etag, modifiedMs }: Validators): boolean;
