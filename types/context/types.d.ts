import type { ResponseEnd } from "../engines/response_end.ts";
import type { CookieOptions } from "../http/cookies.ts";
import type { Html } from "../http/html.ts";
/** The type of `state` and `params` where nothing more is known of them. */
export type Untyped = Record<string, any>;
/** Whoever `auth` found behind a request. Any other fields are the app's own. */
export interface User extends Untyped {
    /** The role or roles that `permit` checks. */
    role?: string | readonly string[];
}
/** Any validator that implements [Standard Schema](https://standardschema.dev): Zod, Valibot, ... */
export interface StandardSchema<Output = unknown> {
    /** The part of the standard that Porch uses. */
    readonly "~standard": {
        readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
    };
}
/** What a {@linkcode StandardSchema} says of a value. */
export type SchemaResult<Output> = {
    readonly value: Output;
    readonly issues?: undefined;
} | {
    readonly issues: readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | {
            readonly key: PropertyKey;
        })[] | undefined;
    }[];
};
/** The cookies that a request brought, and those that its response sets. */
export interface Cookies {
    /** The value that the request brought. */
    get(name: string): string | undefined;
    /** Sets a cookie to any text. Defaults: `Path=/`, `HttpOnly`, `SameSite=Lax`, `Secure` on HTTPS. */
    set(name: string, value: string, options?: CookieOptions): void;
    /** Removes a cookie. Pass the `path` and `domain` that it was set with. */
    delete(name: string, options?: CookieOptions): void;
    /** Removes every cookie that the request brought, or that was set since. */
    clear(options?: CookieOptions): void;
}
/** Options of `ctx.readStream` and `ctx.readParts`. */
export interface ReadStreamOptions {
    /** The most that the whole body may hold, also once decompressed. Default: that of `bodyLimit`. */
    maxBytes?: number;
}
/** One field or file of a multipart form, as `ctx.readParts` gives it. */
export interface FormPart {
    /** The name of the form's field. */
    readonly name: string;
    /** Undefined for a text field. It is the client's text, so never use it as a path. */
    readonly fileName: string | undefined;
    /** The Content-Type that the client gave the part, if any. */
    readonly type: string | undefined;
    /** Its bytes. The stream ends without an error only if the whole part came. */
    readonly body: ReadableStream<Uint8Array<ArrayBuffer>>;
}
/**
 * One request, and the making of its response.
 *
 * @typeParam State The type of `state`.
 * @typeParam Params The type of `params`.
 * @typeParam AppUser The type of `user`.
 */
export interface Context<State = Untyped, Params = Untyped, AppUser = User> {
    /**
     * The runtime's own request. Behind a proxy its URL is the internal one, and
     * `new Request(ctx.url, ctx.request)` has the public one. Read it for a signature that covers
     * compressed bytes.
     */
    readonly request: Request;
    /** The request's method, such as "GET". */
    readonly method: string;
    /** The path as routes read it: decoded, with no dot segment, empty segment or final slash. */
    readonly path: string;
    /** The request's URL. */
    readonly url: URL;
    /** The values of the pattern's parameters. */
    readonly params: Params;
    /** The matched route's pattern with its mounts, such as "/api/users/:id". Undefined for a miss. */
    readonly pattern: string | undefined;
    /**
     * The client's address. Undefined when there is no socket. `X-Forwarded-For` is read only from the
     * proxies that `serve` was told to trust. Once the response has ended, this throws unless it was
     * used before.
     */
    readonly ip: string | undefined;
    /** Aborts when the client leaves or the server stops, and never on success. */
    readonly signal: AbortSignal;
    /** Reads and sets cookies. */
    readonly cookies: Cookies;
    /** Whatever middleware leaves for the handler. */
    readonly state: State;
    /** Set by `auth`. */
    user: AppUser | undefined;
    /** A request header. Once the response has ended, this throws unless it was used before. */
    header(name: string): string | undefined;
    /** The first value of a query parameter. */
    query(name: string): string | undefined;
    /** A query parameter as a number. Anything else is a 400. */
    query(name: string, type: "int" | "number"): number | undefined;
    /**
     * A query parameter as a boolean: `true`, `1`, `on` or bare; `false`, `0` or `off`. An empty
     * `?name=` is undefined.
     */
    query(name: string, type: "boolean"): boolean | undefined;
    /** Every value of a query parameter. */
    queries(name: string): string[] | undefined;
    /** The body as JSON. Bad syntax is a 400. */
    readJson<T = any>(): Promise<T>;
    /** The body as JSON, checked by a schema. Failure is a 422 that lists the issues. */
    readJson<T>(schema: StandardSchema<T>): Promise<T>;
    /**
     * The body as text. Its encoding is the first of: a byte-order mark, the charset in Content-Type,
     * one that the sender put in Content-Encoding, and UTF-8. An unknown one, or UTF-32, is a 415.
     */
    readText(): Promise<string>;
    /** The body's bytes. */
    readBytes(): Promise<Uint8Array<ArrayBuffer>>;
    /**
     * A URL-encoded or multipart form, held in memory. Any other type is a 415. If it is not valid
     * UTF-8, its `_charset_` field decides, or in a URL-encoded form its `charset` field.
     */
    readForm(): Promise<FormData>;
    /**
     * The body as it arrives, decompressed, in flat memory. The stream fails with a 413 past the
     * limit, a 408 if the client stalls and a 400 if it is cut off. If the handler then throws, that
     * is the answer, even where `fetch` has wrapped the error in one of its own.
     */
    readStream(options?: ReadStreamOptions): ReadableStream<Uint8Array<ArrayBuffer>>;
    /**
     * The fields and files of a multipart form as they arrive, with the checks of `readStream`. Read
     * a part before you take the next, which skips what is left of it. Any other type is a 415.
     */
    readParts(options?: ReadStreamOptions): AsyncIterableIterator<FormPart>;
    /**
     * Lets this request write although another origin sent it, in place of the 403.
     *
     * With `check`, that has a condition. It is called at once, and only for such a write that no
     * middleware has admitted without a condition. It refuses by throwing. Its argument says whether
     * an earlier check has passed.
     */
    admitOrigin(check?: (admittedBefore: boolean) => void): void;
    /**
     * Calls `listener` once, when the response has ended: sent whole, cut short, or switched to a
     * WebSocket. If the client leaves first, that is when the handler answers. An error in the listener
     * is logged.
     */
    onEnd(listener: (end: ResponseEnd) => unknown): void;
    /** Makes a plain-text response. */
    text(body: string, init?: number | ResponseInit): Response;
    /** Makes a JSON response. */
    json(body: unknown, init?: number | ResponseInit): Response;
    /** Makes an HTML response. A string is sent as it is: the `html` tag escapes values. */
    html(body: string | Html, init?: number | ResponseInit): Response;
    /** Makes an `application/octet-stream` response. */
    bytes(body: ArrayBufferView | ArrayBuffer, init?: number | ResponseInit): Response;
    /** Makes a response with no body. It does not set the status of a later call. */
    status(code: number): Response;
    /** Makes a redirect, 302 by default. The URL is escaped as needed. */
    redirect(url: string | URL, status?: 301 | 302 | 303 | 307 | 308): Response;
    /**
     * Sets a header on whichever response is sent, an error or a WebSocket's 101 included.
     * `Set-Cookie` and `Vary` add to what is there. Headers that describe a body, such as
     * `Content-Type`, are dropped when an error replaces that body.
     */
    setHeader(name: string, value: string): void;
}
