import { readParts, readStream } from "./context/body_stream.ts";
import { charsetOf, formOf, jsonOf, textOf } from "./context/body_text.ts";
import { CookieJar } from "./context/cookie_jar.ts";
import { isCrossOriginWrite } from "./context/origin.ts";
import { PARTS, type RequestParts } from "./context/parts.ts";
import { BYTES, HTML, TEXT, toBytes } from "./context/responses.ts";
import type {
  Context,
  Cookies,
  FormPart,
  ReadStreamOptions,
  StandardSchema,
  Untyped,
  User,
} from "./context/types.ts";
import { validate } from "./context/validate.ts";
import type { ResponseEnd } from "./engines/response_end.ts";
import { convertQuery, isBareInQuery } from "./http/query.ts";

export { partsOf } from "./context/parts.ts";

/** The class behind {@linkcode Context}. It passes each call to one of the request's parts. */
export class RequestContext implements Context {
  readonly [PARTS]: RequestParts;
  readonly method: string;
  user: User | undefined;
  #params: Untyped | undefined;
  #state: Untyped | undefined;
  #cookies: Cookies | undefined;

  constructor(parts: RequestParts) {
    this[PARTS] = parts;
    this.method = parts.connection.method;
  }

  get request(): Request {
    this[PARTS].connection.keepHeaders();
    return this[PARTS].connection.request;
  }

  get path(): string {
    return this[PARTS].target.path;
  }

  get url(): URL {
    return this[PARTS].target.url;
  }

  get pattern(): string | undefined {
    return this[PARTS].position.route.source;
  }

  get params(): Untyped {
    return this.#params ??= this[PARTS].position.route.params(this[PARTS].target);
  }

  set params(params: Untyped) {
    this.#params = params;
  }

  get state(): Untyped {
    return this.#state ??= {};
  }

  get cookies(): Cookies {
    const { connection, reply, target } = this[PARTS];
    return this.#cookies ??= new CookieJar(connection, reply, target.secure);
  }

  get ip(): string | undefined {
    const { forwarded } = this[PARTS].target;
    return forwarded ? forwarded.trace.client?.text : this[PARTS].connection.ip;
  }

  get signal(): AbortSignal {
    return this[PARTS].connection.signal;
  }

  header(name: string, value?: never): string | undefined {
    if (value !== undefined) throw new TypeError(`Cannot set "${name}" with header: use setHeader`);
    return this[PARTS].connection.header(name) ?? undefined;
  }

  query(name: string): string | undefined;
  query(name: string, type: "int" | "number"): number | undefined;
  query(name: string, type: "boolean"): boolean | undefined;
  query(name: string, type?: string): string | number | boolean | undefined {
    if (name === undefined) {
      throw new TypeError("Cannot read the query: pass a name, or use ctx.url.searchParams");
    }
    const text = this[PARTS].target.query(name);
    // A bare "?paid" is true, but "?paid=" is a select that was left at "Any".
    if (text === "" && type === "boolean" && !isBareInQuery(this.url.search, name)) {
      return undefined;
    }
    return text === undefined || type === undefined ? text : convertQuery(name, text, type);
  }

  queries(name: string): string[] | undefined {
    const values: string[] = [];
    this[PARTS].target.query(name, values);
    return values.length > 0 ? values : undefined;
  }

  readBytes(): Promise<Uint8Array<ArrayBuffer>> {
    return this[PARTS].body.whole((bytes) => bytes);
  }

  readText(): Promise<string> {
    const charset = charsetOf(this[PARTS].connection.peek("content-type"));
    return this[PARTS].body.whole((bytes, other) => textOf(bytes, charset ?? other));
  }

  readJson<T>(schema?: StandardSchema<T>): Promise<T> {
    const charset = charsetOf(this[PARTS].connection.peek("content-type"));
    const { body } = this[PARTS];
    return body.whole((bytes, other) => {
      const value = jsonOf(body, bytes, charset ?? other);
      if (schema === undefined) return value as T;
      return value instanceof Promise
        ? value.then((parsed) => validate(schema, parsed))
        : validate(schema, value);
    });
  }

  readForm(): Promise<FormData> {
    const type = this[PARTS].connection.peek("content-type");
    return this[PARTS].body.whole((bytes, other) => formOf(bytes, type, charsetOf(type) ?? other));
  }

  readStream(options: ReadStreamOptions = {}): ReadableStream<Uint8Array<ArrayBuffer>> {
    return readStream(this[PARTS], options);
  }

  readParts(options: ReadStreamOptions = {}): AsyncIterableIterator<FormPart> {
    return readParts(this[PARTS], options);
  }

  admitOrigin(check?: (admittedBefore: boolean) => void): void {
    const { facts } = this[PARTS];
    if (check === undefined) facts.originAdmitted = "always";
    else if (facts.originAdmitted !== "always" && isCrossOriginWrite(this.method, this[PARTS])) {
      if (check(facts.originAdmitted !== undefined) !== undefined) {
        throw new TypeError("Cannot use what the origin check gave: refuse by throwing, at once");
      }
      facts.originAdmitted = "checked";
    }
  }

  onEnd(listener: (end: ResponseEnd) => unknown): void {
    if (typeof listener !== "function") throw new TypeError("Cannot set onEnd: pass a function");
    this[PARTS].connection.onEnd(listener);
  }

  text(body: string, init?: number | ResponseInit): Response {
    return this[PARTS].reply.whole(`${body}`, TEXT, init);
  }

  json(body: unknown, init?: number | ResponseInit): Response {
    return this[PARTS].reply.json(body, init);
  }

  html(body: string, init?: number | ResponseInit): Response {
    return this[PARTS].reply.whole(`${body}`, HTML, init);
  }

  bytes(body: ArrayBufferView | ArrayBuffer, init?: number | ResponseInit): Response {
    return this[PARTS].reply.whole(toBytes(body), BYTES, init);
  }

  status(code: number): Response {
    return this[PARTS].reply.empty(code);
  }

  redirect(url: string | URL, status = 302): Response {
    return this[PARTS].reply.redirect(String(url), status);
  }

  setHeader(name: string, value: string): void {
    this[PARTS].reply.setHeader(name, String(value));
  }
}
