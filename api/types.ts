import type { AtCodecs } from "../client/api_types.ts";
import type { Context, StandardSchema, Untyped, User } from "../context/types.ts";
import type { Middleware, ParamsOf } from "../routing/types.ts";

/** What an endpoint takes and gives. A schema is any Standard Schema: Zod, Valibot, ArkType, ... */
export interface EndpointSpec {
  /**
   * An object schema with a field for each parameter of the pattern. It may also name those of the
   * prefix keys above it. Text is converted as for `query`, but a number has one form only, `7` and
   * not `07`, so that no other form gets past middleware on `/7`.
   */
  readonly params?: StandardSchema;
  /**
   * An object schema for the query. Text is converted to the type that each field names.
   *
   * - Text that does not convert, such as `1,5` or a whole number too large to hold exactly, goes
   *   to the schema as it is. So does text for a string, or for a union with one.
   * - Names such as `rows[0][qty]` and `filter.kind` lead into lists and objects.
   * - A bare `?name` is true for a boolean. An empty `?name=` is absent, or `null` where allowed.
   * - A required list that is absent is empty, and a required nullable field is `null`.
   * - A second value for a field that is not a list is a 422.
   */
  readonly query?: StandardSchema;
  /** An object schema for request headers. Text is converted as for `query`. */
  readonly headers?: StandardSchema;
  /** A schema for a JSON body. An empty body is a 400, unless the schema is optional. */
  readonly body?: StandardSchema;
  /**
   * An object schema for a URL-encoded or multipart form, which may have files. It is held in
   * memory, within the body limit. Text is converted as for `query`.
   */
  readonly form?: StandardSchema;
  /**
   * A schema for what the handler returns. A field that it does not name is not sent, unless it
   * allows other fields. A `Response` is sent unchecked. With no schema, a value is sent as from
   * any handler. A Zod codec is encoded, and a File is sent as a file.
   */
  readonly response?: StandardSchema;
  /** The status of a success, from 200 to 299. Default: 200, or 204 if nothing is returned. */
  readonly status?: number;
  /**
   * What each error status means, for the documentation: `{ 404: "No such user" }`. List the
   * statuses of your middleware too, such as the 429 of `rateLimit`.
   */
  readonly errors?: Readonly<Record<number, string>>;
  /**
   * Its name in the OpenAPI document, which a generated client uses for the function. Default: its
   * key in the API, or its method and path where it has no key of its own.
   */
  readonly operationId?: string;
  /** One line for the documentation. */
  readonly summary?: string;
  /** A longer text for the documentation. */
  readonly description?: string;
  /** The headings that the documentation lists it under. */
  readonly tags?: readonly string[];
  /** Marks it as deprecated in the documentation. */
  readonly deprecated?: boolean;
}

/** A method that an endpoint can have. */
export type EndpointMethod = "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE" | "OPTIONS";

/** @internal The parts of a request that a schema can check. */
export type Part = "params" | "query" | "headers" | "body" | "form";

/** @internal What a schema gives. Reading its `types` costs the compiler less than `validate`. */
export type Output<Schema> = Side<Schema, "output">;

type Side<Schema, Name> = Name extends keyof Types<Schema> ? Types<Schema>[Name]
  : Validated<Schema>;
type Types<Schema> = NonNullable<At<At<Schema, "~standard">, "types">>;
type At<Value, Key> = Key extends keyof Value ? Value[Key] : unknown;
type Validated<Schema> = Schema extends StandardSchema<infer Value> ? Value : never;

/** @internal What a handler may return. */
export type Returned<Spec> = "response" extends keyof Spec ? Eventually<
    Side<Spec["response"], "input"> | AtCodecs<Spec["response"], "output", "input"> | Response
  >
  : unknown;

/**
 * @internal `unknown` for any real spec. The compiler reads a handler while it knows only that the
 * spec is an EndpointSpec. Expecting literals then makes it keep the "a" of `{ kind: "a" }`, which an
 * enum in the response schema needs, and not widen it to `string`.
 */
export type KeepLiterals<Spec> = Spec extends unknown
  ? keyof EndpointSpec extends keyof Spec
    ? Eventually<Literal> | NonNullable<unknown> | null | undefined | void
  : unknown
  : never;

type Literal = "" | 0 | boolean | [Literal] | Literal[] | { [key: string]: Literal };

type Eventually<Value> = Value | Promise<Value>;

/** The context of an endpoint's handler. */
export interface EndpointContext<Spec, State = Untyped, Params = Untyped, AppUser = User>
  extends Context<State, Params, AppUser> {
  /** The checked value of each part that has a schema. */
  readonly input: { readonly [Name in keyof Spec & Part]: Output<Spec[Name]> };
}

/** One operation of an API. Serve it with `endpoints`, and call it with `client`. */
export interface Endpoint<
  Method extends string = string,
  Pattern extends string = string,
  Spec = EndpointSpec,
  Result = unknown,
> {
  /** Its method. */
  readonly method: Method;
  /** Its pattern, without the prefixes above it. */
  readonly pattern: Pattern;
  /** Its schemas and documentation. */
  readonly spec: Spec;
  /** Never set. It carries the handler's return type to the client. */
  readonly "~result"?: { value: Result };
}

/** The type of `endpoint`, for one type of `ctx.state` and of `ctx.user`. */
export interface EndpointFunction<State = Untyped, AppUser = User> {
  /** Declares an endpoint. The middleware runs before the request is checked. */
  <
    Method extends EndpointMethod,
    Pattern extends string,
    Spec extends EndpointSpec,
    Result extends Returned<Spec> & KeepLiterals<Spec>,
  >(
    method: Method,
    pattern: Pattern,
    spec: Spec,
    ...chain: [
      ...middleware: Middleware<State, ParamsOf<Pattern>, AppUser>[],
      handler: (ctx: EndpointContext<Spec, State, ParamsOf<Pattern>, AppUser>) => Result,
    ]
  ): Endpoint<Method, Pattern, Spec, Result>;
}

/** Options of `openApi` and `apiDocs`. */
export interface OpenApiOptions {
  /** The API's name. Default: "API". */
  title?: string;
  /** The API's own version. Default: "0.0.0". */
  version?: string;
  /** A text about the whole API. */
  description?: string;
  /** Where the API is served. Default: where the router is mounted. */
  servers?: readonly (string | { url: string; description?: string })[];
  /** Changes the finished document in place, to add what Porch cannot know. */
  edit?: (document: OpenApiDocument) => void;
}

/** An OpenAPI 3.1 document, as plain data. */
export interface OpenApiDocument extends Untyped {
  /** The version of OpenAPI. */
  openapi: string;
  /** The API's name and version. */
  info: { title: string; version: string; description?: string };
  /** The URLs that the paths are relative to. */
  servers: { url: string; description?: string }[];
  /** The operations, by path and then by method in lower case. */
  paths: Record<string, Record<string, Untyped>>;
  /** What the operations refer to. */
  components: { schemas: Record<string, Untyped>; securitySchemes: Record<string, Untyped> };
}
