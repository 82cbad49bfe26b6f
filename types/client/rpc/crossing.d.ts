import type { FeedTypes } from "../feeds/types.ts";
type AnyFunction = (...args: any) => unknown;
/** What arrives as it was sent. */
type Whole = string | number | boolean | bigint | null | undefined | void | Date | Error | Blob | ArrayBuffer;
type Refused = symbol | RegExp | PromiseLike<unknown> | AsyncIterable<unknown> | FeedTypes | {
    readonly [Symbol.toStringTag]: "WeakMap" | "WeakSet" | "WeakRef" | "SharedArrayBuffer";
};
/** True if some value of this type can be sent. `Also` is refused too. */
type Sendable<Value, Also, Depth extends 0[] = []> = unknown extends Value ? true : Depth["length"] extends 4 ? true : [Value] extends [never] ? true : true extends (Value extends Whole | ArrayBufferView | {
    toJSON(): unknown;
} ? true : Value extends Refused | Also ? false : Value extends AnyFunction | AbortSignal ? true : Value extends ReadonlyMap<unknown, infer Item> | ReadonlySet<infer Item> | readonly (infer Item)[] ? Sendable<Item, Also, [...Depth, 0]> : Value extends Record<string, unknown> ? false extends {
    [Key in keyof Value]-?: Value[Key] extends AnyFunction ? true : Sendable<Value[Key], Also, [...Depth, 0]>;
}[keyof Value & string] ? false : true : true) ? true : false;
/** A callback's result always comes as a promise, so a function that needs it at once cannot work. */
type Passable<Arg> = [Arg] extends [(...args: any) => infer Result] ? void extends Result ? true : [Result] extends [never] ? true : [Extract<Result, PromiseLike<unknown>>] extends [never] ? false : true : Sendable<Arg, never>;
/**
 * Includes `false` if no call of a function with these arguments and this result could succeed.
 *
 * @internal
 */
export type CanCross<Args extends unknown[], Result> = {
    [Index in keyof Args]: Passable<Args[Index]>;
}[number] | ([
    Result
] extends [AsyncIterable<infer Item>] ? Sendable<Item, AnyFunction | AbortSignal> : Sendable<Exclude<Result, AsyncIterable<unknown>>, AnyFunction | AbortSignal>);
/** Includes `true` if a value of this type arrives as something else. */
type Changes<Value, Depth extends 0[] = []> = unknown extends Value ? false : Depth["length"] extends 4 ? false : Value extends Whole | AsyncIterable<unknown> ? false : Value extends ArrayBufferView ? (Value extends {
    toJSON(): unknown;
} ? true : false) : Value extends AnyFunction ? true : Value extends ReadonlyMap<unknown, infer Item> | ReadonlySet<infer Item> | readonly (infer Item)[] ? Changes<Item, [...Depth, 0]> : {
    [Key in keyof Value]-?: Changes<Value[Key], [...Depth, 0]>;
}[keyof Value & string];
/**
 * A result as it arrives. An instance keeps its type, so it can still be passed on, but its methods
 * are `never`, so a call of one does not compile.
 *
 * @internal
 */
export type Arrived<Value> = Value extends unknown ? true extends Changes<Value> ? Changed<Value> : Value : never;
type Changed<Value> = Value extends AnyFunction ? never : Value extends ArrayBufferView ? Value & {
    [Key in Exclude<keyof Value, keyof Uint8Array>]: never;
} : Value extends {
    toJSON(): infer Json;
} ? (unknown extends Json ? Value : Json) : Value extends ReadonlyMap<infer Key, infer Item> ? Map<Key, Arrived<Item>> : Value extends ReadonlySet<infer Item> ? Set<Arrived<Item>> : Value extends readonly unknown[] ? {
    [Index in keyof Value]: Arrived<Value[Index]>;
} : {
    [Key in keyof Value]: Arrived<Value[Key]>;
} & Value;
export {};
