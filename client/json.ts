/** @internal A value after `JSON.stringify` and `JSON.parse`. */
export type Json<Value> = unknown extends Value ? Value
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
