import { bunEngine } from "./bun_engine.ts";
import { denoEngine } from "./deno_engine.ts";
import type { Engine, Listener, ListenOptions } from "./engine.ts";

/** Elsewhere, `router.fetch` still works. */
const noEngine: Engine = {
  listen() {
    throw new Error("this runtime is not supported. Run the program with Deno or Bun");
  },
};

/** The server that is built into the runtime that we are on. */
export const nativeEngine: Engine = "Bun" in globalThis
  ? bunEngine
  : "Deno" in globalThis
  ? denoEngine
  : noEngine;

/** Listens through the engine of this name, or with no name through the runtime's own. */
export function listenThrough(
  name: string | undefined,
  options: ListenOptions,
): Listener | Promise<Listener> {
  if (name !== undefined) throw new TypeError(`there is no engine "${name}"`);
  return nativeEngine.listen(options);
}
