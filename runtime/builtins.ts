import type * as ChildProcess from "node:child_process";
import type * as Crypto from "node:crypto";
import type * as Fs from "node:fs";
import type * as Os from "node:os";
import type * as Path from "node:path";
import type * as Url from "node:url";
import type * as Zlib from "node:zlib";

let fs: typeof Fs | undefined;
let path: typeof Path | undefined;

/**
 * The `node:` built-ins, loaded on first use. Imported, they would add tens of milliseconds to the
 * start of every Deno program. `Buffer` is used as a global for the same reason. Unlike `import()`,
 * this opens no file and remembers no failure.
 */
export const builtins = {
  get childProcess(): typeof ChildProcess {
    return globalThis.process.getBuiltinModule("node:child_process");
  },
  get crypto(): typeof Crypto {
    return globalThis.process.getBuiltinModule("node:crypto");
  },
  get fs(): typeof Fs {
    return fs ??= globalThis.process.getBuiltinModule("node:fs");
  },
  get os(): typeof Os {
    return globalThis.process.getBuiltinModule("node:os");
  },
  get path(): typeof Path {
    return path ??= globalThis.process.getBuiltinModule("node:path");
  },
  get url(): typeof Url {
    return globalThis.process.getBuiltinModule("node:url");
  },
  get zlib(): typeof Zlib {
    return globalThis.process.getBuiltinModule("node:zlib");
  },
};
