import { isInt, isUuid, type Pattern } from "./pattern.ts";

/** The routes of one pattern, by method. */
export type Methods<T> = Map<string, T>;

/** Stands for every method. */
export const ALL = "ALL";

/** The route that answers a method: its own, GET's for HEAD, or the one for all methods. */
export function pick<T>(methods: Methods<T> | undefined, method: string): T | undefined {
  if (methods === undefined) return undefined;
  return methods.get(method) ?? (method === "HEAD" ? methods.get("GET") : undefined) ??
    methods.get(ALL);
}

/** The match tree: one level for each segment, tried from the most specific kind to the least. */
export class Tree<T> {
  #methods: Methods<T> | undefined;
  #literals: Map<string, Tree<T>> | undefined;
  #others: Partial<Record<"int" | "uuid" | "param" | "any" | "rest", Tree<T>>> | undefined;

  /** The routes of exactly this pattern, to read or add to. Parameters' names do not count. */
  at(pattern: Pattern, depth = 0): Methods<T> {
    if (depth === pattern.length) return this.#methods ??= new Map();
    const { kind, text } = pattern[depth];
    if (kind !== "literal") {
      this.#others ??= {
        int: undefined,
        uuid: undefined,
        param: undefined,
        any: undefined,
        rest: undefined,
      };
      return (this.#others[kind] ??= new Tree()).at(pattern, depth + 1);
    }
    this.#literals ??= new Map();
    if (!this.#literals.has(text)) this.#literals.set(text, new Tree());
    return this.#literals.get(text)!.at(pattern, depth + 1);
  }

  /**
   * Offers the routes of each pattern that matches to `choose`, most specific first, until it
   * gives one back.
   */
  find<A>(
    keys: readonly string[],
    choose: (methods: Methods<T>, argument: A) => T | undefined,
    argument: A,
    depth = 0,
  ): T | undefined {
    const others = this.#others;
    let found: T | undefined;
    if (depth === keys.length) found = this.#methods && choose(this.#methods, argument);
    else {
      const key = keys[depth++];
      found = this.#literals?.get(key)?.find(keys, choose, argument, depth);
      if (found !== undefined || others === undefined) return found;
      if (others.int && isInt(key)) found = others.int.find(keys, choose, argument, depth);
      else if (others.uuid && isUuid(key)) found = others.uuid.find(keys, choose, argument, depth);
      found ??= others.param?.find(keys, choose, argument, depth) ??
        others.any?.find(keys, choose, argument, depth);
    }
    return found ?? (others?.rest && choose(others.rest.#methods!, argument));
  }
}
