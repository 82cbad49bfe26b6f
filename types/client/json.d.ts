/** @internal A value after `JSON.stringify` and `JSON.parse`. A BigInt becomes `Big`. */
export type Json<Value, Big = never> = unknown extends Value ? Value : Value extends string | number | boolean | null | undefined ? Value : Value extends void ? undefined : Value extends {
    toJSON(): infer Text;
} ? Text : Value extends bigint ? Big : Value extends symbol | ((...args: never) => unknown) ? never : Value extends ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> ? Record<never, never> : Value extends readonly unknown[] ? {
    -readonly [Key in keyof Value]: Json<Value[Key], Big>;
} : {
    -readonly [Key in keyof Value as IsMethod<Value[Key]> extends true ? never : Key]: Json<Value[Key], Big>;
};
type IsMethod<Value> = 0 extends 1 & Value ? false : [Value] extends [(...args: never) => unknown] ? true : false;
export {};
