import type { Anything } from "./types.ts";

/** Makes the object on which `a.b(...args)` becomes `call("a.b", args)`. */
export function remoteAt(
  prefix: string,
  call: (path: string, args: unknown[]) => unknown,
): Anything {
  const path = prefix.slice(0, -1);
  const children = new Map<string, unknown>();
  return new Proxy((...args: unknown[]) => call(path, args), {
    get(target, name) {
      // `await` and `JSON.stringify` look for these, and must not set off a call.
      if (typeof name !== "string" || name === "then" || name === "toJSON") return undefined;
      // Wrappers such as debounce call a function by way of these. The root is never a function.
      if (prefix && (name === "apply" || name === "call" || name === "bind")) return target[name];
      if (!children.has(name)) children.set(name, remoteAt(`${prefix}${name}.`, call));
      return children.get(name);
    },
    // An assignment would look as if it had reached the far end, which only `set` does.
    set: () => false,
  });
}
