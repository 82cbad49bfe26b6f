// Gives each operation of a document a name that no other has.
import type { Context, Untyped } from "../context/types.ts";
import type { Handler } from "../routing/types.ts";
import { traitsOf, withTraits } from "../util/traits.ts";

/** An operation, and what its name can be made from. */
export interface Unnamed {
  readonly operation: Untyped;
  readonly method: string;
  readonly path: string;
  readonly key: string | undefined;
}

/** A handler that knows its key in an API. It is a new one, since an endpoint may have two keys. */
export function withKey(handler: Handler, key: string): Handler {
  return withTraits(function (this: unknown, ctx: Context): unknown {
    return handler.call(this, ctx);
  }, { ...traitsOf(handler), key });
}

export function keyOf(handler: object): string | undefined {
  return traitsOf<{ key: string }>(handler).key;
}

/** "get" and "/users/{id}" make "getUsersById". */
function nameFromPath({ method, path }: Unnamed): string {
  const words = decodeURIComponent(path).replaceAll("{", " by ").match(/[\p{L}\p{N}]+/gu) ??
    ["root"];
  return method + words.map((word) => word[0]!.toUpperCase() + word.slice(1)).join("");
}

/** A name from a spec comes first, then a key that only one operation has, then method and path. */
export function nameOperations(all: readonly Unnamed[]): void {
  const taken = new Set<string>();
  const name = (one: Unnamed, wanted: string): void => {
    let id = wanted;
    for (let count = 2; taken.has(id); count++) id = `${wanted}${count}`;
    taken.add(one.operation.operationId = id);
  };
  const unnamed = (): Unnamed[] => all.filter(({ operation }) => !operation.operationId);
  // One handler may serve several methods or mounts, so even a name from a spec may need a number.
  for (const one of all) if (one.operation.operationId) name(one, one.operation.operationId);
  const keys = unnamed().map(({ key }) => key);
  for (const one of unnamed()) {
    const { key } = one;
    if (key && !taken.has(key) && keys.indexOf(key) === keys.lastIndexOf(key)) name(one, key);
  }
  for (const one of unnamed()) name(one, nameFromPath(one));
}
