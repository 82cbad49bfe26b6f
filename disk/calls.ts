import type { Dirent, Stats } from "node:fs";
import { builtins } from "../runtime/builtins.ts";
import { addErrorCode, denoCalls } from "./deno.ts";
import type { CallName, FileStat, FolderEntry } from "./types.ts";

type Untyped = (...args: unknown[]) => unknown;

/** Makes a call of `node:fs` on a thread other than the runtime's own. */
export type ThreadCall = (name: CallName, args: unknown[]) => Promise<unknown>;

// Not a member of `Runtime`, so that a program without files does not bundle them.
const isDeno = /* @__PURE__ */ Reflect.has(globalThis, "Deno");
const ownCalls = isDeno ? denoCalls : {};

const KINDS: Record<number, FileStat["kind"]> = { 8: "file", 4: "folder", 10: "link" };

function toFileStat({ mode, size, mtimeMs, ctimeMs, ino }: Stats): FileStat {
  return {
    kind: KINDS[mode >> 12 & 15] ?? "other",
    size,
    mtimeMs: Math.floor(mtimeMs) || 0,
    ctimeMs: Math.floor(ctimeMs) || 0,
    ino: ino || 0,
    mode: mode & 0o777,
  };
}

/** A worker thread gives names alone, since a `Dirent` loses its kind in a message. */
function toFolderEntry(entry: Dirent | string): FolderEntry {
  if (typeof entry === "string") return { name: entry, kind: "other" };
  const kind = entry.isFile() ? "file" : entry.isDirectory() ? "folder" : undefined;
  return { name: entry.name, kind: kind ?? (entry.isSymbolicLink() ? "link" : "other") };
}

function toResult(name: CallName, value: unknown): unknown {
  if (name === "readdir") return (value as Dirent[]).map(toFolderEntry);
  return name === "stat" || name === "lstat" || name === "fstat"
    ? value && toFileStat(value as Stats)
    : value;
}

/** A missing file is common, and making an error costs several times what the call does. */
const NO_THROW = { throwIfNoEntry: false };

function nodeNow(name: CallName, args: unknown[]): unknown {
  const { fs } = builtins;
  if (name === "stat") return fs.statSync(args[0] as string, NO_THROW);
  if (name === "lstat") return fs.lstatSync(args[0] as string, NO_THROW);
  if (name === "realpath") return fs.realpathSync.native(args[0] as string);
  return (fs[`${name}Sync`] as Untyped)(...args);
}

function nodeLater(name: CallName, args: unknown[]): Promise<unknown> {
  const call = (name === "realpath" ? builtins.fs.realpath.native : builtins.fs[name]) as Untyped;
  if (name === "readdir") args = [...args, { withFileTypes: true }];
  return new Promise((resolve, reject) =>
    call(...args, (error: unknown, value: unknown) => error ? reject(error) : resolve(value))
  );
}

/** Resolves once the runtime's pool has made a call that touches no disk. */
export function pingPool(): Promise<void> {
  return new Promise((resolve) => builtins.fs.fstat(2 ** 31 - 1, () => resolve()));
}

/** Every call that a `Disk` makes ends here, so this is where tests simulate a file system. */
export const system = {
  /** Blocks this thread. */
  now(name: CallName, args: unknown[]): unknown {
    const own = ownCalls[name]?.now as Untyped | undefined;
    try {
      return own ? own(...args) : toResult(name, nodeNow(name, args));
    } catch (error) {
      throw isDeno ? addErrorCode(error) : error;
    }
  },
  /** Blocks a thread of the runtime's pool, or the one given. */
  async later(name: CallName, args: unknown[], thread: ThreadCall = nodeLater): Promise<unknown> {
    const own = ownCalls[name]?.later as Untyped | undefined;
    try {
      return own ? await own(...args) : toResult(name, await thread(name, args));
    } catch (error) {
      throw isDeno ? addErrorCode(error) : error;
    }
  },
};
