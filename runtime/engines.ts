import { bunEngine } from "./bun_engine.ts";
import { denoEngine } from "./deno_engine.ts";
import type { Engine, Listener, ListenOptions } from "./engine.ts";

const { Bun, Deno } = globalThis as {
  Bun?: { version: string };
  Deno?: { version: { deno: string } };
};

/** Loaded only by those who use it, because every module adds to a program's start. */
const nodeEngine: Engine = {
  listen: async (options) => (await import("./node_engine.ts")).listen(options),
};

/** The server that is built into the runtime that we are on. */
export const nativeEngine: Engine = Bun ? bunEngine : Deno ? denoEngine : nodeEngine;

const LEAST_VERSIONS = { Deno: "2.5.0", Bun: "1.2.23", Node: "22.3.0" };

/** Throws for a runtime that Porch would fail on later, in ways that do not name the cause. */
export function checkVersion(name: keyof typeof LEAST_VERSIONS, version: string | undefined): void {
  if (version === undefined) {
    throw new Error("this runtime is not supported. Run the program with Deno, Bun or Node");
  }
  const least = LEAST_VERSIONS[name];
  const rank = (text: string): number =>
    text.split(".", 3).reduce((sum, part) => sum * 1000 + parseInt(part), 0);
  if (rank(version) < rank(least)) {
    throw new Error(
      `${name} ${version} is too old for Porch. Upgrade to ${name} ${least} or later`,
    );
  }
}

/** Listens through the engine of this name, or with no name through the runtime's own. */
export function listenThrough(
  name: string | undefined,
  options: ListenOptions,
): Listener | Promise<Listener> {
  if (name !== undefined && name !== "node") {
    throw new TypeError(
      `there is no engine "${name}". Pass engine: "node", or leave it out for the runtime's own`,
    );
  }
  if (Bun) checkVersion("Bun", Bun.version);
  else if (Deno) checkVersion("Deno", Deno.version.deno);
  else checkVersion("Node", globalThis.process?.versions?.node);
  return (name === "node" ? nodeEngine : nativeEngine).listen(options);
}

/**
 * The engine for plain HTTP that any client on a network may reach. Deno's own server never closes
 * a silent connection, and fails some clients. `node:http` needs no other permission than it does.
 */
export function engineForOpenNetwork(): "node" | undefined {
  return Deno && !Bun ? "node" : undefined;
}
