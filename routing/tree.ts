import { escapeKey } from "../http/path.ts";
import { isInt, isUuid, type Pattern } from "./pattern.ts";

/** Stands for every method. */
export const ALL = "ALL";

/** The routes of one pattern, by method. */
export class Methods<T> {
  readonly all = new Map<string, T>();
  /** Most requests are GETs, and a field is quicker than a Map. */
  #get: T | undefined;

  add(method: string, route: T): void {
    this.all.set(method, route);
    this.#get = this.all.get("GET") ?? this.all.get(ALL);
  }

  /** The route that answers a method: its own, GET's for HEAD, or the one for all methods. */
  pick(method: string): T | undefined {
    if (method === "GET") return this.#get;
    return this.all.get(method) ?? (method === "HEAD" ? this.#get : this.all.get(ALL));
  }
}

/** A method to find the route of, or a list to gather the routes of every method into. */
type Wanted<T> = string | T[];

function choose<T>(methods: Methods<T> | undefined, wanted: Wanted<T>): T | undefined {
  if (typeof wanted === "string") return methods?.pick(wanted);
  wanted.push(...methods?.all.values() ?? []);
  return undefined;
}

const SLASH = 0x2f;

/** The match tree: one level for each segment, tried from the most specific kind to the least. */
export class Tree<T> {
  #methods: Methods<T> | undefined;
  #literals: Map<string, Tree<T>> | undefined;
  #others: Partial<Record<"int" | "uuid" | "param" | "any" | "rest", Tree<T>>> | undefined;

  /** The routes of exactly this pattern, to read or add to. Parameters' names do not count. */
  at(pattern: Pattern, depth = 0): Methods<T> {
    if (depth === pattern.length) return this.#methods ??= new Methods();
    const { kind, text } = pattern[depth]!;
    if (kind === "literal") {
      const literals = this.#literals ??= new Map<string, Tree<T>>();
      const key = escapeKey(text);
      if (!literals.has(key)) literals.set(key, new Tree());
      return literals.get(key)!.at(pattern, depth + 1);
    }
    this.#others ??= {
      int: undefined,
      uuid: undefined,
      param: undefined,
      any: undefined,
      rest: undefined,
    };
    return (this.#others[kind] ??= new Tree()).at(pattern, depth + 1);
  }

  /** Matches the path that `text` holds from `start` to `end`, in the form that `matchPath` gives. */
  find(text: string, start: number, end: number, wanted: Wanted<T>): T | undefined {
    const others = this.#others;
    let found: T | undefined;
    while (start < end && text.charCodeAt(start) === SLASH) start++;
    if (start === end) found = choose(this.#methods, wanted);
    else {
      let next = start + 1;
      while (next < end && text.charCodeAt(next) !== SLASH) next++;
      found = this.#literals?.get(text.slice(start, next))?.find(text, next, end, wanted);
      if (found !== undefined || others === undefined) return found;
      if (others.int && isInt(text.slice(start, next))) {
        found = others.int.find(text, next, end, wanted);
      } else if (others.uuid && isUuid(text.slice(start, next))) {
        found = others.uuid.find(text, next, end, wanted);
      }
      found ??= others.param?.find(text, next, end, wanted) ??
        others.any?.find(text, next, end, wanted);
    }
    return found ?? (others?.rest && choose(others.rest.#methods, wanted));
  }
}
