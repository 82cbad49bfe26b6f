import {
  type BodyLimits,
  charsetOf,
  DEFAULT_BODY_LIMITS,
  parseForm,
  textOf,
  validate,
  WholeBody,
} from "./context/body.ts";
import { toResponse } from "./context/convert.ts";
import { CookieJar } from "./context/cookie_jar.ts";
import { PendingHeaders } from "./context/pending_headers.ts";
import {
  type BodyKind,
  BYTES,
  HTML,
  JSON_BODY,
  LIGHT_BYTES,
  makeResponse,
  TEXT,
  toBytes,
} from "./context/responses.ts";
import type { Site, Stoppable } from "./context/site.ts";
import type { Context, Cookies, StandardSchema, Untyped, User } from "./context/types.ts";
import { parseJson } from "./http/json.ts";
import { displayPath, escapeUrl, type PathReading, readPath, scanPath } from "./http/path.ts";
import { convertQuery, findInQuery } from "./http/query.ts";
import { runtime } from "./runtime/mod.ts";
import type { BodyInit } from "./runtime/types.ts";

/** What a context knows of the route that its request matched. */
export interface Matched {
  /** How many segments come before the pattern's final wildcard, or -1 if it has none. */
  readonly restAt: number;
  params(ctx: RequestContext): Untyped;
  /** The path for a log, with names in place of parameters, which may be secrets. */
  describe(ctx: RequestContext): string;
  /** The answer that a miss gets under this route's router: a value for `finish`. */
  notFound(ctx: RequestContext): unknown;
}

/** From this size a body may take a slow client a while. */
const LARGE_BYTES = 256 * 1024;

function ignore(): void {}

/** The class behind {@linkcode Context}. Its other members are for Porch's own features. */
export class RequestContext implements Context, Stoppable {
  readonly request: Request;
  readonly method: string;
  /** The Host as sent, port included. */
  readonly host: string;
  /** The runtime's URL. Its path is left in place, between these offsets, until it is asked for. */
  readonly rawUrl: string;
  readonly pathStart: number;
  readonly pathEnd: number;
  /** Whether the path reads as it is written. */
  readonly plain: boolean;
  /** Undefined when there is no socket. */
  readonly site: Site | undefined;
  /** The runtime's own record of the connection, for the transport. */
  readonly info: unknown;
  user: User | undefined;
  route: Matched | undefined;
  /** How many segments the mounts above the running middleware take. Read it before any await. */
  mountDepth = 0;
  /** Whether any middleware will see the response. */
  wrapped = false;
  /** Whether the running step has made a response. If it then returns nothing, it forgot to. */
  unreturned = false;
  /**
   * Set by `auth` for a preflight that has no user. Only middleware that `answersPreflight` runs from
   * then on, and the chain ends in this error.
   */
  refusal: Error | undefined;
  /** Set by `cors` to lift the refusal of unsafe requests from another origin. */
  originAdmitted = false;
  bodyLimits: BodyLimits = DEFAULT_BODY_LIMITS;
  /** Has the last word on the response, after all middleware. A WebSocket upgrade happens here. */
  takeover: ((response: Response) => Response | Promise<Response>) | undefined;

  #reading: PathReading | undefined;
  #url: URL | undefined;
  #params: Untyped | undefined;
  #state: Untyped | undefined;
  #ip: string | undefined;
  #cookies: Cookies | undefined;
  #aborter: AbortController | undefined;
  #body: WholeBody | undefined;
  #pending: PendingHeaders | undefined;
  /** The latest response that is known to be ours alone, and writable. */
  #own: Response | undefined;
  #light: Response | undefined;

  /** `start` is where the path starts in `url`. */
  constructor(
    request: Request,
    url: string,
    start: number,
    host: string,
    site?: Site,
    info?: unknown,
  ) {
    const end = scanPath(url, start);
    this.request = request;
    this.method = request.method;
    this.host = host;
    this.rawUrl = url;
    this.pathStart = start;
    this.pathEnd = end < 0 ? ~end : end;
    this.plain = end >= 0;
    this.site = site;
    this.info = info;
  }

  /** The path as sent. */
  get rawPath(): string {
    return this.rawUrl.slice(this.pathStart, this.pathEnd) || "/";
  }

  /** The query as sent, with no "?". */
  get rawQuery(): string {
    const hash = this.rawUrl.indexOf("#", this.pathEnd);
    return this.rawUrl.slice(this.pathEnd + 1, hash < 0 ? undefined : hash);
  }

  /** Throws a 400 for a malformed path. */
  get reading(): PathReading {
    return this.#reading ??= readPath(this.rawPath, this.plain);
  }

  get path(): string {
    try {
      return displayPath(this.reading.keys);
    } catch {
      return this.rawPath; // Middleware sees the 400 for a malformed path too, and may log it.
    }
  }

  /** Whether the request came over TLS. */
  get secure(): boolean {
    return this.site?.secure ?? this.request.url.startsWith("https:");
  }

  get url(): URL {
    const query = this.rawQuery && `?${this.rawQuery}`;
    // The URL standard escapes "^" in a path, which Bun has done and Deno does not.
    const path = this.rawPath.replaceAll("^", "%5E");
    return this.#url ??= new URL(`http${this.secure ? "s" : ""}://${this.host}${path}${query}`);
  }

  get params(): Untyped {
    return this.#params ??= this.route?.params(this) ?? {};
  }

  set params(params: Untyped) {
    this.#params = params;
  }

  get state(): Untyped {
    return this.#state ??= {};
  }

  get cookies(): Cookies {
    return this.#cookies ??= new CookieJar(this);
  }

  get ip(): string | undefined {
    return this.#ip ??= this.site?.transport.ip(this.request, this.info)?.replace(
      /^::ffff:(?=\d+\.)/,
      "",
    );
  }

  get signal(): AbortSignal {
    if (this.#aborter === undefined) {
      this.#aborter = new AbortController();
      const gone = (): void => this.abort();
      if (this.site) {
        this.site.transport.watch(this.request, this.info, gone);
        this.site.track(this);
      } else if (this.request.signal.aborted) gone();
      else this.request.signal.addEventListener("abort", gone);
    }
    return this.#aborter.signal;
  }

  /** Whether `signal` was in use and has aborted. */
  get aborted(): boolean {
    return this.#aborter?.signal.aborted ?? false;
  }

  abort(why = "The client left"): void {
    this.site?.forget(this);
    (this.#aborter ??= new AbortController()).abort(new DOMException(why, "AbortError"));
  }

  isOpen(): boolean {
    return this.site?.transport.ip(this.request, this.info) !== undefined;
  }

  stop(): void {
    this.abort("The server is stopping");
  }

  /** Copies what the runtimes hide once a request has ended, for code that runs that late. */
  retain(): void {
    this.request.headers.has("host");
    void this.ip;
  }

  header(name: string, value?: never): string | undefined {
    if (value !== undefined) throw new TypeError(`Cannot set "${name}" with header: use setHeader`);
    return this.request.headers.get(name) ?? undefined;
  }

  /** A cheaper `header`, for a lower-case name and only until the response is returned. */
  peek(name: string): string | null {
    return this.site
      ? this.site.transport.header(this.request, name)
      : this.request.headers.get(name);
  }

  query(name: string): string | undefined;
  query(name: string, type: "int" | "number"): number | undefined;
  query(name: string, type: "boolean"): boolean | undefined;
  query(name: string, type?: string): string | number | boolean | undefined {
    if (name === undefined) {
      throw new TypeError("Cannot read the query: pass a name, or use ctx.url.searchParams");
    }
    const text = findInQuery(this.rawUrl, this.pathEnd, name);
    return text === undefined || type === undefined ? text : convertQuery(name, text, type);
  }

  queries(name: string): string[] | undefined {
    const values: string[] = [];
    findInQuery(this.rawUrl, this.pathEnd, name, values);
    return values.length > 0 ? values : undefined;
  }

  get hasReadBody(): boolean {
    return this.#body !== undefined;
  }

  readBytes(): Promise<Uint8Array<ArrayBuffer>> {
    return this.#read((bytes) => bytes);
  }

  readText(): Promise<string> {
    const charset = charsetOf(this.peek("content-type"));
    return this.#read((bytes) => textOf(bytes, charset));
  }

  readJson<T>(schema?: StandardSchema<T>): Promise<T> {
    const charset = charsetOf(this.peek("content-type"));
    return this.#read((bytes) => {
      const value = parseJson(textOf(bytes, charset));
      return schema === undefined ? value as T : validate(schema, value);
    });
  }

  readForm(): Promise<FormData> {
    const type = this.peek("content-type");
    return this.#read((bytes) => parseForm(bytes, type));
  }

  #read<T>(convert: (bytes: Uint8Array<ArrayBuffer>) => T | Promise<T>): Promise<T> {
    let result: Promise<T>;
    try {
      this.#body ??= new WholeBody(this, this.bodyLimits, this.site !== undefined);
      result = this.#body.as(convert);
    } catch (error) {
      result = Promise.reject(error);
    }
    // Or a client could end the process, through a handler that forgot to await this.
    result.catch(ignore);
    return result;
  }

  text(body: string, init?: number | ResponseInit): Response {
    return this.#respond(`${body}`, TEXT, init);
  }

  json(body: unknown, init?: number | ResponseInit): Response {
    return this.#respond(JSON.stringify(body) ?? "null", JSON_BODY, init);
  }

  html(body: string, init?: number | ResponseInit): Response {
    return this.#respond(`${body}`, HTML, init);
  }

  bytes(body: ArrayBufferView | ArrayBuffer, init?: number | ResponseInit): Response {
    return this.#respond(toBytes(body), BYTES, init);
  }

  status(code: number): Response {
    return this.own(new Response(null, { status: code }), 0);
  }

  redirect(url: string | URL, status = 302): Response {
    if (![301, 302, 303, 307, 308].includes(status)) {
      throw new RangeError(`Cannot redirect with status ${status}: use 301, 302, 303, 307 or 308`);
    }
    return this.own(
      new Response(null, { status, headers: { location: escapeUrl(String(url)) } }),
      0,
    );
  }

  setHeader(name: string, value: string): void {
    (this.#pending ??= new PendingHeaders()).set(name, String(value));
  }

  /** Whether a response that the app made will have headers set on it. */
  get addsHeaders(): boolean {
    return this.wrapped || this.#pending !== undefined;
  }

  /** A header that `setHeader` holds for the response, by its lower-case name. */
  pendingHeader(name: string): string | undefined {
    return this.#pending?.get(name);
  }

  #respond(body: string | Uint8Array, kind: BodyKind, init?: number | ResponseInit): Response {
    if (this.method !== "HEAD" && body.length < LARGE_BYTES) {
      return this.own(makeResponse(body as BodyInit, kind, init), body.length);
    }
    const bytes = toBytes(body);
    const response = makeResponse(runtime.largeBody(bytes), kind, init);
    if (![204, 205, 304].includes(response.status)) {
      response.headers.set("content-length", String(bytes.length));
    }
    return this.own(response);
  }

  /** Marks a response as made for this request alone, with the size of its body if that is known. */
  own(response: Response, size = Infinity): Response {
    if (size <= LIGHT_BYTES) this.#light = response;
    this.unreturned = true;
    return this.#own = response;
  }

  isLight(response: Response): boolean {
    return response === this.#light;
  }

  /** Forgets the headers that were meant for a body which an error now replaces. */
  discardBody(): void {
    this.#pending?.dropBodyHeaders();
  }

  /** Turns whatever a handler returned into a writable response that has the pending headers. */
  finish(value: unknown, status?: number): Response {
    if (value === undefined && this.unreturned) {
      throw new TypeError("Cannot answer: a response was made and not returned. Add the return");
    }
    const response = value !== undefined && value === this.#own
      ? value as Response
      : toResponse(this, value, status);
    this.unreturned = false;
    this.#pending?.applyTo(response);
    return response;
  }
}

/** The class behind a context that was handed to one of our features. */
export function internal(ctx: Context): RequestContext {
  if (ctx instanceof RequestContext) return ctx;
  throw new TypeError(
    "Cannot use this value as a context: pass the one that the handler was given",
  );
}
