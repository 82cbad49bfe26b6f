// What is known about a function or object at set-up is one record on it. The key is the same in
// every copy of Porch, so a plug-in may bring its own.
const TRAITS = Symbol.for("porch.traits");

type Carrier = { [TRAITS]?: { instanceOf?: string } };

/** A value's own traits. `T` names those that the caller knows of. */
export function traitsOf<T>(value: unknown): Readonly<Partial<T>> {
  const isCarrier = Object(value) === value && Object.hasOwn(value as object, TRAITS);
  return (isCarrier ? (value as Carrier)[TRAITS] : {}) as Partial<T>;
}

/** Adds to a value's traits, and gives the value back. */
export function withTraits<Value extends object>(value: Value, traits: object): Value {
  const all = { ...traitsOf(value), ...traits };
  return Object.defineProperty(value, TRAITS, { value: all, configurable: true });
}

/** Has `instanceof type` also hold for the instances that another copy of Porch made. */
export function shareClass(type: { prototype: object }, name: string): void {
  withTraits(type.prototype, { instanceOf: name });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: object, value: Carrier | undefined): boolean {
      // A subclass inherits this function, and must not claim its parent's instances.
      return Function.prototype[Symbol.hasInstance].call(this, value) ||
        (this === type && value?.[TRAITS]?.instanceOf === name);
    },
  });
}
