import type { Stats } from "node:fs";
import { errorCode, HttpError } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import type { FileStat } from "../runtime/types.ts";

export type { FileStat };

/** A file system, as serving sees it. Tests stand in for those that a build machine lacks. */
export interface FileSource {
  /** Whether Windows' rules for names apply. */
  readonly windows: boolean;
  /** Follows links. Undefined when nothing is there. */
  stat(path: string): FileStat | undefined;
  /** Undefined when it cannot be had, as for a file in a Bun executable. */
  realPath(path: string): string | undefined;
  list(path: string): string[];
  read(path: string): Uint8Array<ArrayBuffer>;
  /** Throws unless the file can be opened. */
  probe(path: string): void;
}

/** A file inside an executable has neither a date nor an inode, and never changes. */
export function isEmbedded(stat: FileStat): boolean {
  return stat.mtimeMs === 0 && stat.ino === 0;
}

export function isSameState(a: FileStat, b: FileStat): boolean {
  return a.size === b.size && a.mtimeMs === b.mtimeMs && a.ctimeMs === b.ctimeMs && a.ino === b.ino;
}

function toFileStat(stats: Stats): FileStat {
  return {
    kind: stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other",
    size: stats.size,
    // Both runtimes must make the same tags, and Deno gives no more than these.
    mtimeMs: Math.floor(stats.mtimeMs) || 0,
    ctimeMs: Math.floor(stats.ctimeMs / 1000) * 1000 || 0,
    ino: stats.ino || 0,
    mode: stats.mode,
  };
}

export function statOpen(fd: number): FileStat {
  return toFileStat(builtins.fs.fstatSync(fd));
}

const MISSING = [
  "ENOENT",
  "ENOTDIR",
  "EISDIR",
  "ENAMETOOLONG",
  "ELOOP",
  "EINVAL",
  "EILSEQ",
  "ERR_INVALID_ARG_VALUE",
];

/** Throws what the client should hear of a system error. Any other is a fault of the server. */
export function rethrow(cause: unknown): never {
  const code = errorCode(cause) ?? "";
  if (MISSING.includes(code)) throw new HttpError(404, "Cannot find the file", { cause });
  if (code === "EACCES" || code === "EPERM") {
    throw new HttpError(403, "Cannot read the file: the server has no permission", { cause });
  }
  if (code !== "EMFILE" && code !== "ENFILE" && code !== "EBUSY") throw cause;
  throw new HttpError(503, "Cannot open the file now: the system is busy", {
    cause,
    headers: { "retry-after": "1" },
  });
}

function attempt<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    rethrow(error);
  }
}

// These calls are synchronous because a trip through the thread pool costs several times what the
// call does.
export const disk: FileSource = {
  get windows() {
    return builtins.path.sep === "\\";
  },
  stat(path) {
    try {
      const stats = builtins.fs.statSync(path, { throwIfNoEntry: false });
      return stats && toFileStat(stats);
    } catch (error) {
      return MISSING.includes(errorCode(error) ?? "") ? undefined : rethrow(error);
    }
  },
  realPath(path) {
    try {
      return builtins.fs.realpathSync.native(path);
    } catch {
      return undefined;
    }
  },
  list: (path) => attempt(() => builtins.fs.readdirSync(path)),
  read: (path) => attempt(() => builtins.fs.readFileSync(path)),
  probe: (path) => attempt(() => builtins.fs.closeSync(builtins.fs.openSync(path, "r"))),
};
