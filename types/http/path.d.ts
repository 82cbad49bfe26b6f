/** The one reading of a request's path, which routes, guards and files all share. */
export interface PathReading {
    /** Decoded segments, none of them empty, "." or "..". */
    readonly segments: readonly string[];
    /** The segments in Unicode form NFC. Literals are compared with these. */
    readonly keys: readonly string[];
    /**
     * Present when a segment holds an escaped slash or backslash: the keys as they read once a
     * handler has joined them into a name, before and after it resolves the dots that this uncovers.
     * A guard must cover these readings too.
     */
    readonly splitReadings?: readonly (readonly string[])[];
}
export declare const MAX_NAME_LENGTH = 1024;
/**
 * Where the path that starts at `start` in a URL ends. The result is negated, as by `~`, unless the
 * path is plain: it reads as it is written, with nothing to decode or resolve.
 */
export declare function scanPath(url: string, start: number): number;
/** A key as it stands in a {@linkcode matchPath}. */
export declare function escapeKey(key: string): string;
/** Keys as one text, which a plain path already is. The match tree walks these without splitting. */
export declare function matchPath(keys: readonly string[]): string;
/** Reads a path as it was sent. A malformed escape is a 400. */
export declare function readPath(raw: string, plain: boolean): PathReading;
/** The path that segments spell, for people and comparisons. Only slashes stay escaped. */
export declare function displayPath(segments: readonly string[]): string;
/** The path that segments spell, for a URL. Reading it gives the same segments. */
export declare function encodePath(segments: readonly string[]): string;
/** Whether a path as sent names a folder, so that relative links resolve inside it. */
export declare function endsInSlash(raw: string): boolean;
/** Escapes what cannot stand in a URL, and leaves existing escapes alone. */
export declare function escapeUrl(url: string): string;
