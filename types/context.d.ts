import { RequestBody } from "./context/body.ts";
import type { Position, RequestParts } from "./context/parts.ts";
import { Reply } from "./context/reply.ts";
import type { Context, Cookies, StandardSchema, Untyped, User } from "./context/types.ts";
import type { RequestTarget } from "./http/request_target.ts";
import type { Connection } from "./engines/connection.ts";
/** The class behind {@linkcode Context}: a thin face over the parts of one request. */
export declare class RequestContext implements Context, RequestParts {
    #private;
    readonly target: RequestTarget;
    readonly connection: Connection;
    readonly reply: Reply;
    /** Each step of a chain sets this before it calls the app's code. */
    position: Position;
    readonly method: string;
    user: User | undefined;
    constructor(connection: Connection, target: RequestTarget);
    get body(): RequestBody;
    get request(): Request;
    get path(): string;
    get url(): URL;
    get pattern(): string | undefined;
    get params(): Untyped;
    set params(params: Untyped);
    get state(): Untyped;
    get cookies(): Cookies;
    get ip(): string | undefined;
    get signal(): AbortSignal;
    header(name: string, value?: never): string | undefined;
    query(name: string): string | undefined;
    query(name: string, type: "int" | "number"): number | undefined;
    query(name: string, type: "boolean"): boolean | undefined;
    queries(name: string): string[] | undefined;
    readBytes(): Promise<Uint8Array<ArrayBuffer>>;
    readText(): Promise<string>;
    readJson<T>(schema?: StandardSchema<T>): Promise<T>;
    readForm(): Promise<FormData>;
    text(body: string, init?: number | ResponseInit): Response;
    json(body: unknown, init?: number | ResponseInit): Response;
    html(body: string, init?: number | ResponseInit): Response;
    bytes(body: ArrayBufferView | ArrayBuffer, init?: number | ResponseInit): Response;
    status(code: number): Response;
    redirect(url: string | URL, status?: number): Response;
    setHeader(name: string, value: string): void;
}
/** The parts behind a context that was handed to one of our features. */
export declare function partsOf(ctx: Context): RequestParts;
