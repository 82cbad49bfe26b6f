import type * as Fs from "node:fs";
import type * as Path from "node:path";
import type * as Url from "node:url";

let fs: typeof Fs | undefined;
let path: typeof Path | undefined;

/**
 * The `node:` built-ins that synchronous code needs, loaded on first use. Imported, they would add
 * tens of milliseconds to the start of every Deno program. `Buffer` is used as a global for the same
 * reason.
 */
export const builtins = {
  get fs(): typeof Fs {
    return fs ??= globalThis.process.getBuiltinModule("node:fs");
  },
  get path(): typeof Path {
    return path ??= globalThis.process.getBuiltinModule("node:path");
  },
  get url(): typeof Url {
    return globalThis.process.getBuiltinModule("node:url");
  },
};
