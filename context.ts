import { RequestBody } from "./context/body.ts";
import { charsetOf, textOf } from "./context/body_text.ts";
import { CookieJar } from "./context/cookie_jar.ts";
import type { Position, RequestParts } from "./context/parts.ts";
import { Reply } from "./context/reply.ts";
import { BYTES, HTML, TEXT, toBytes } from "./context/responses.ts";
import type { Context, Cookies, StandardSchema, Untyped, User } from "./context/types.ts";
import { validate } from "./context/validate.ts";
import { parseJson } from "./http/body/json.ts";
import { convertQuery } from "./http/query.ts";
import type { RequestTarget } from "./http/request_target.ts";
import type { Connection } from "./engines/connection.ts";

/** The class behind {@linkcode Context}: a thin face over the parts of one request. */
export class RequestContext implements Context, RequestParts {
  readonly target: RequestTarget;
  readonly connection: Connection;
  readonly reply: Reply;
  /** Each step of a chain sets this before it calls the app's code. */
  position!: Position;
  readonly method: string;
  user: User | undefined;
  #body: RequestBody | undefined;
  #params: Untyped | undefined;
  #state: Untyped | undefined;
  #cookies: Cookies | undefined;

  constructor(connection: Connection, target: RequestTarget) {
    this.target = target;
    this.connection = connection;
    this.reply = new Reply(connection);
    this.method = connection.method;
  }

  get body(): RequestBody {
    return this.#body ??= new RequestBody(this.connection);
  }

  get request(): Request {
    return this.connection.request;
  }

  get path(): string {
    return this.target.path;
  }

  get url(): URL {
    return this.target.url;
  }

  get pattern(): string | undefined {
    return this.position.route.source;
  }

  get params(): Untyped {
    return this.#params ??= this.position.route.params(this.target);
  }

  set params(params: Untyped) {
    this.#params = params;
  }

  get state(): Untyped {
    return this.#state ??= {};
  }

  get cookies(): Cookies {
    return this.#cookies ??= new CookieJar(this.connection, this.reply, this.target.secure);
  }

  get ip(): string | undefined {
    const { forwarded } = this.target;
    return forwarded ? forwarded.client : this.connection.ip;
  }

  get signal(): AbortSignal {
    return this.connection.signal;
  }

  header(name: string, value?: never): string | undefined {
    if (value !== undefined) throw new TypeError(`Cannot set "${name}" with header: use setHeader`);
    return this.connection.header(name) ?? undefined;
  }

  query(name: string): string | undefined;
  query(name: string, type: "int" | "number"): number | undefined;
  query(name: string, type: "boolean"): boolean | undefined;
  query(name: string, type?: string): string | number | boolean | undefined {
    if (name === undefined) {
      throw new TypeError("Cannot read the query: pass a name, or use ctx.url.searchParams");
    }
    const text = this.target.query(name);
    return text === undefined || type === undefined ? text : convertQuery(name, text, type);
  }

  queries(name: string): string[] | undefined {
    const values: string[] = [];
    this.target.query(name, values);
    return values.length > 0 ? values : undefined;
  }

  readBytes(): Promise<Uint8Array<ArrayBuffer>> {
    return this.body.whole((bytes) => bytes);
  }

  readText(): Promise<string> {
    const charset = charsetOf(this.connection.peek("content-type"));
    return this.body.whole((bytes, other) => textOf(bytes, charset ?? other));
  }

  readJson<T>(schema?: StandardSchema<T>): Promise<T> {
    const charset = charsetOf(this.connection.peek("content-type"));
    return this.body.whole((bytes, other) => {
      const value = parseJson(textOf(bytes, charset ?? other));
      return schema === undefined ? value as T : validate(schema, value);
    });
  }

  readForm(): Promise<FormData> {
    const type = this.connection.peek("content-type");
    return this.body.whole(async (bytes, other) => {
      const { parseForm } = await import("./context/body_form.ts");
      return parseForm(bytes, type, charsetOf(type) ?? other);
    });
  }

  text(body: string, init?: number | ResponseInit): Response {
    return this.reply.whole(`${body}`, TEXT, init);
  }

  json(body: unknown, init?: number | ResponseInit): Response {
    return this.reply.json(body, init);
  }

  html(body: string, init?: number | ResponseInit): Response {
    return this.reply.whole(`${body}`, HTML, init);
  }

  bytes(body: ArrayBufferView | ArrayBuffer, init?: number | ResponseInit): Response {
    return this.reply.whole(toBytes(body), BYTES, init);
  }

  status(code: number): Response {
    return this.reply.empty(code);
  }

  redirect(url: string | URL, status = 302): Response {
    return this.reply.redirect(String(url), status);
  }

  setHeader(name: string, value: string): void {
    this.reply.setHeader(name, String(value));
  }
}

/** The parts behind a context that was handed to one of our features. */
export function partsOf(ctx: Context): RequestParts {
  if (ctx instanceof RequestContext) return ctx;
  throw new TypeError(
    "Cannot use this value as a context: pass the one that the handler was given",
  );
}
