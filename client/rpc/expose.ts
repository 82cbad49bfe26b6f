import type { Anything } from "./types.ts";
import { isRecord } from "./values.ts";

function memberOf(owner: object, name: string): PropertyDescriptor | undefined {
  if (name[0] === "_" || name === "constructor" || Array.isArray(owner)) return undefined;
  if (isRecord(owner)) return Object.getOwnPropertyDescriptor(owner, name);
  // An instance shows what its classes declare, and none of its fields. The last prototype is
  // Object's, from whichever realm.
  for (let at = Object.getPrototypeOf(owner); Object.getPrototypeOf(at);) {
    const member = Object.getOwnPropertyDescriptor(at, name);
    if (member) return member;
    at = Object.getPrototypeOf(at);
  }
}

/** Finds what a dotted path names, and the object that has it, without running any getter. */
export function findExposed(
  root: object | undefined,
  path: string,
): [owner?: object, member?: PropertyDescriptor] {
  let owner: Anything = root;
  for (let start = 0; typeof owner === "object" && owner !== null;) {
    const end = path.indexOf(".", start);
    if (end < 0) return [owner, memberOf(owner, path.slice(start))];
    owner = memberOf(owner, path.slice(start, end))?.value;
    start = end + 1;
  }
  return [];
}
