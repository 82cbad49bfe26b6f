import type { Json } from "./json.ts";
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
export type ApiReply<Data> = {
    ok: true;
    status: number;
    headers: Headers;
    data: Data;
    error?: undefined;
} | {
    ok: false;
    status: number;
    headers: Headers;
    error: ApiProblem;
    data?: undefined;
};
/** Options of `client`. */
export interface ApiClientOptions {
    /** Headers for every request, or a function that gives them before each. `undefined` is left out. */
    headers?: Record<string, string | undefined> | (() => Record<string, string | undefined> | Promise<Record<string, string | undefined>>);
    /** Sends a request. Default: the global `fetch`. Pass `app.fetch` to call an app with no socket. */
    fetch?: (request: Request) => Response | Promise<Response>;
}
/** One function for each endpoint of an API, named like "GET /users/:id". */
export type ApiClient<Api> = Calls<Entries<Api, "">>;
interface Entry<Name, One> {
    name: Name;
    endpoint: One;
}
/** @internal */
export type Calls<All> = {
    readonly [One in All as NameOf<One>]: Call<One["name" & keyof One], One["endpoint" & keyof One]>;
};
/** The compiler asks for all the names at every call, and remembers a conditional type's answer. */
type NameOf<One> = One extends unknown ? One["name" & keyof One] & string : never;
/** @internal Every endpoint under a value, as a union. */
export type Entries<Value, Prefix extends string> = string extends keyof Value ? never : "~result" extends keyof Value ? Named<Value, Prefix> : Value extends Record<string, unknown> ? {
    [Key in keyof Value]: Entries<Value[Key], Under<Prefix, Key>>;
}[keyof Value] : {
    [Key in keyof Value]-?: Field<Value[Key], Prefix>;
}[keyof Value];
type Under<Prefix extends string, Key> = Key extends `/${string}` ? `${Prefix}${Trim<Key>}` : Prefix;
/** Only a controller's own fields are endpoints. The others, such as its services, are not searched. */
type Field<Value, Prefix extends string> = string extends keyof Value ? never : "~result" extends keyof Value ? Named<Value, Prefix> : never;
type Named<One, Prefix extends string> = Entry<`${One["method" & keyof One] & string} ${Whole<`${Prefix}${Trim<One["pattern" & keyof One]>}`>}`, One>;
type Trim<Path> = Path extends `${infer Start}/` ? Start : Path extends "*" ? "/*" : Path & string;
type Whole<Path> = Path extends "" ? "/" : Path;
type Call<Name, One> = Caller<Arguments<Name, One["spec" & keyof One]>, Data<One["spec" & keyof One], One>>;
/** The argument is optional if all of its parts are. */
type Caller<Given, Value> = Nothing extends Given ? (request?: Given) => Promise<ApiReply<Value>> : (request: Given) => Promise<ApiReply<Value>>;
type Nothing = NonNullable<unknown>;
type Arguments<Name, Spec> = Common & (Name extends `${string}/${":" | "*"}${string}` ? WithParams<Parameter<Name>, Spec> : unknown) & ("query" extends keyof Spec ? WithFields<"query", Input<Spec["query"]>> : unknown) & ("form" extends keyof Spec ? WithFields<"form", Input<Spec["form"]>> : unknown) & ("body" extends keyof Spec ? WithBody<Input<Spec["body"]>> : unknown) & ("headers" extends keyof Spec ? {
    headers?: Partial<Input<Spec["headers"]>>;
} : unknown);
interface Common {
    headers?: Record<string, string | number | boolean | readonly (string | number)[] | undefined>;
    signal?: AbortSignal;
}
type WithFields<Part extends string, Fields> = Nothing extends Fields ? Partial<Record<Part, Fields>> : Record<Part, Fields>;
type WithBody<Body> = undefined extends Body ? {
    body?: Body;
} : {
    body: Body;
};
type WithParams<Parameters extends string, Spec> = [Parameters] extends [never] ? unknown : Params<Parameters, "params" extends keyof Spec ? Input<Spec["params"]> : unknown>;
type Params<Parameters extends string, Checked> = {
    params: {
        [One in Parameters as Bare<One>]: Bare<One> extends keyof Checked ? Checked[Bare<One>] : One extends `${string}<int>` ? number : string;
    };
};
/** Each parameter of a pattern, with its constraint: "id<int>". */
type Parameter<Path> = Path extends `${string}/:${infer Rest}` ? Rest extends `${infer One}/${infer More}` ? One | Parameter<`/${More}`> : Rest : Wildcard<Path>;
type Wildcard<Path> = Path extends `${string}/*${infer Rest}` ? Rest extends `/${string}` ? Wildcard<Rest> : Rest extends "" ? "*" : Rest : never;
type Bare<One> = One extends `${infer Name}<${string}` ? Name : One;
/** A member of a type, or `unknown` if it has none. */
type At<Value, Key> = Key extends keyof Value ? Value[Key] : unknown;
type Types<Schema> = NonNullable<At<At<Schema, "~standard">, "types">>;
type Input<Schema> = At<Types<Schema>, "input">;
type Data<Spec, One> = "response" extends keyof Spec ? Sent<AtCodecs<Spec["response"], "input", "output">> : Received<Awaited<At<NonNullable<At<One, "~result">>, "value">>>;
type Sent<Value> = 0 extends 1 & Value ? Value : Value extends Blob ? Blob : Json<Value, string>;
/** @internal A schema's type on the side `Rest`, but on the side `Codec` at each Zod codec in it. */
export type AtCodecs<Schema, Codec, Rest> = Schema extends {
    _zod: {
        def: infer Def;
    };
} ? [Input<Schema>, At<Types<Schema>, "output">] extends [
    At<Types<Schema>, "output">,
    Input<Schema>
] ? At<Types<Schema>, Rest> : Def extends {
    reverseTransform: (...args: never) => unknown;
} ? At<Types<Schema>, Codec> : InsideCodecs<Def, At<Types<Schema>, Rest>, Codec, Rest> : At<Types<Schema>, Rest>;
type InsideCodecs<Def, Value, Codec, Rest> = Def extends {
    shape: infer Fields;
} ? {
    [Key in keyof Value]: Key extends keyof Fields ? AtCodecs<Fields[Key], Codec, Rest> : Value[Key];
} : Def extends {
    element: infer Item;
} ? AtCodecs<Item, Codec, Rest>[] : Def extends {
    type: "optional" | "nullable" | "default";
    innerType: infer Inner;
} ? Exclude<AtCodecs<Inner, Codec, Rest>, undefined> | Extract<Value, null | undefined> : Def extends {
    options: readonly (infer Member)[];
} ? AtCodecs<Member, Codec, Rest> : Def extends {
    type: "record";
    valueType: infer Item;
} ? {
    [Key in keyof Value]: AtCodecs<Item, Codec, Rest>;
} : Value;
/** What arrives for a handler's value. A Response has whatever type it says. */
type Received<Value> = Value extends Error ? never : Value extends Response ? unknown : Value extends Blob | ArrayBuffer | ArrayBufferView | AsyncIterable<unknown> ? Blob : Json<Value>;
export {};
