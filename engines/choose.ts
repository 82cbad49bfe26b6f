import { checkDescriptors } from "../runtime/descriptors.ts";
import { bunEngine } from "./bun/engine.ts";
import { denoEngine } from "./deno/engine.ts";
import type { Engine, Listener, ListenOptions } from "./engine.ts";

const { Bun, Deno } = globalThis as {
  Bun?: { version: string };
  Deno?: { version: { deno: string } };
};

/** Loaded on first use, because most programs on Deno and Bun never need it. */
const nodeEngine: Engine = {
  async listen(options) {
    checkDescriptors();
    return (await import("./node/engine.ts")).listen(options);
  },
};

/** The server that is built into the runtime that we are on. */
export const nativeEngine: Engine = Bun ? bunEngine : Deno ? denoEngine : nodeEngine;

const LEAST_VERSIONS = {
  native: { Deno: "2.5.0", Bun: "1.2.23", Node: "22.3.0" },
  // Before these, their `node:http` loses bodies, or does not notice that a client has left.
  node: { Deno: "2.8.0", Bun: "1.5.0", Node: "22.3.0" },
};

type RuntimeName = keyof typeof LEAST_VERSIONS.native;

function ownVersion(): [RuntimeName, string | undefined] {
  if (Bun) return ["Bun", Bun.version];
  return Deno ? ["Deno", Deno.version.deno] : ["Node", globalThis.process?.versions?.node];
}

function rank(version: string): number {
  return version.split(".", 3).reduce((sum, part) => sum * 1000 + parseInt(part), 0);
}

/** Why an engine cannot run on a runtime, where it would fail in ways that do not name the cause. */
export function whyUnfit(
  engine: "node" | undefined,
  name: RuntimeName,
  version: string | undefined,
): string | undefined {
  if (version === undefined) {
    return "this runtime is not supported. Run the program with Deno, Bun or Node";
  }
  const least = LEAST_VERSIONS[engine ?? "native"][name];
  if (rank(version) >= rank(least)) return undefined;
  const what = engine ? `engine: "${engine}"` : "Porch";
  return `${name} ${version} is too old for ${what}. Upgrade to ${name} ${least} or later`;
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
  const unfit = whyUnfit(name, ...ownVersion());
  if (unfit) throw new Error(unfit);
  return (name === "node" ? nodeEngine : nativeEngine).listen(options);
}

/**
 * The engine for plain HTTP that any client on a network may reach. Deno's own server never closes
 * a silent connection, and fails some clients. `node:http` needs no other permission than it does.
 */
export function engineForOpenNetwork(): "node" | undefined {
  const [name, version] = ownVersion();
  return name === "Deno" && !whyUnfit("node", name, version) ? "node" : undefined;
}
