// The client's types. They read an API's type by its shape, so that a page imports no server code.

/** What went wrong with a request: a problem document (RFC 9457). */
export interface ApiProblem {
  /** The response's status. */
  status: number;
  /** The name of the status, such as "Not Found". */
  title: string;
  /** What went wrong, for a person to read. */
  detail: string;
  /** In a 422, each thing that a schema refused. */
  issues?: {
    part?: "params" | "query" | "headers" | "body" | "form";
    path: (string | number)[];
    message: string;
  }[];
  /** Any other member that the server sent. */
  [member: string]: unknown;
}

/** The answer to a call. Test `ok` to reach `data` or `error`. */
export type ApiReply<Data> =
  | { ok: true; status: number; headers: Headers; data: Data; error?: undefined }
  | { ok: false; status: number; headers: Headers; error: ApiProblem; data?: undefined };

/** Options of `client`. */
export interface ApiClientOptions {
  /** Headers for every request, or a function that gives them before each one. */
  headers?:
    | Record<string, string>
    | (() => Record<string, string> | Promise<Record<string, string>>);
  /** Sends a request. Default: the global `fetch`. Pass `app.fetch` to call an app with no socket. */
  fetch?: (request: Request) => Response | Promise<Response>;
}

/** One function for each endpoint of an API, named like "GET /users/:id". */
export type ApiClient<Api> = Entries<Api, ""> extends infer All ? {
    readonly [One in All as One extends { name: infer Name extends string } ? Name : never]:
      One extends { name: infer Name; spec: infer Spec; result: infer Result }
        ? Call<Name, Spec, Result>
        : never;
  }
  : never;

/** @internal Every endpoint under a value, as a union. */
export type Entries<Value, Prefix extends string> = Value extends {
  method: infer Method extends string;
  pattern: infer Pattern extends string;
  spec: infer Spec;
  "~result"?: { value: infer Result };
} ? { name: `${Method} ${Whole<`${Prefix}${Trim<Pattern>}`>}`; spec: Spec; result: Result }
  : {
    [Key in keyof Value]-?: Key extends `/${string}` ? Entries<Value[Key], `${Prefix}${Trim<Key>}`>
      // A controller's other fields, such as its services, are not searched.
      : Value[Key] extends Record<string, unknown> | { "~result"?: unknown; spec: unknown }
        ? Entries<Value[Key], Prefix>
      : never;
  }[keyof Value];

type Trim<Path> = Path extends `${infer Start}/` ? Start : Path extends "*" ? "/*" : Path & string;
type Whole<Path> = Path extends "" ? "/" : Path;

/** @internal The function for one endpoint. Its argument is optional if all of its parts are. */
export type Call<Name, Spec, Result> = Arguments<Name, Spec> extends infer Given
  ? Record<never, never> extends Given ? (request?: Given) => Promise<ApiReply<Data<Spec, Result>>>
  : (request: Given) => Promise<ApiReply<Data<Spec, Result>>>
  : never;

type Arguments<Name, Spec> = Flat<
  & ([Parameter<Name>] extends [never] ? unknown : { params: Params<Name, Spec> })
  & Fields<Spec, "query">
  & Fields<Spec, "form">
  & (Spec extends { body: infer Schema }
    ? undefined extends Side<Schema, "input"> ? { body?: Side<Schema, "input"> }
    : { body: Side<Schema, "input"> }
    : unknown)
  // The client's own options may give a header that a schema requires.
  & {
    headers?: Spec extends { headers: infer Schema } ? Partial<Side<Schema, "input">> & Texts
      : Texts;
    signal?: AbortSignal;
  }
>;

type Texts = Record<string, string | number | boolean | readonly (string | number)[] | undefined>;
type Flat<Value> = { [Key in keyof Value]: Value[Key] } & unknown;

type Fields<Spec, Part extends string> = Spec extends Record<Part, infer Schema>
  ? Record<never, never> extends Side<Schema, "input"> ? { [_ in Part]?: Side<Schema, "input"> }
  : { [_ in Part]: Side<Schema, "input"> }
  : unknown;

/** Each parameter of a pattern, as its name and type. */
type Parameter<Path> = Path extends `${infer Head}/${infer Rest}`
  ? (Head extends "*" ? never : Parameter<Head>) | Parameter<Rest>
  : Path extends `:${infer Name}<int>` ? [Name, number]
  : Path extends `:${infer Name}<${string}>` ? [Name, string]
  : Path extends "*" ? ["*", string]
  : Path extends `${":" | "*"}${infer Name}` ? [Name, string]
  : never;

type Params<Name, Spec> = Flat<
  {
    [One in Parameter<Name> as One[0]]: Spec extends { params: infer Schema }
      ? Side<Schema, "input"> extends Record<One[0], infer Value> ? Value : One[1]
      : One[1];
  }
>;

/** What a schema takes or gives. */
type Side<Schema, Name extends string> = Schema extends { "~standard": { types?: infer Types } }
  ? NonNullable<Types> extends Record<Name, infer Value> ? Value : unknown
  : unknown;

type Data<Spec, Result> = Spec extends { response: infer Schema } ? Json<Side<Schema, "output">>
  : Received<Awaited<Result>>;

/** What arrives for a handler's value. A Response or a Blob has whatever type it says. */
type Received<Value> = Value extends Error ? never
  : Value extends Response | Blob ? unknown
  : Value extends ArrayBuffer | ArrayBufferView | AsyncIterable<unknown> ? Blob
  : Json<Value>;

/** A value after `JSON.stringify` and `JSON.parse`. */
type Json<Value> = unknown extends Value ? Value
  : Value extends string | number | boolean | null | undefined ? Value
  : Value extends void ? undefined
  : Value extends { toJSON(): infer Text } ? Text
  : Value extends bigint | symbol | ((...args: never) => unknown) ? never
  : Value extends ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> ? Record<never, never>
  : Value extends readonly unknown[] ? { -readonly [Key in keyof Value]: Json<Value[Key]> }
  : {
    -readonly [Key in keyof Value as IsMethod<Value[Key]> extends true ? never : Key]: Json<
      Value[Key]
    >;
  };

type IsMethod<Value> = 0 extends 1 & Value ? false
  : [Value] extends [(...args: never) => unknown] ? true
  : false;
