// On Deno, the `write` of node:fs blocks even in its asynchronous form, and so do parts of
// `mkdir` and `readFile`. Deno's own calls do not, and its `stat` is faster.
import { builtins } from "../runtime/builtins.ts";
import { giveWay } from "../runtime/turns.ts";
import type {
  CallArgs,
  CallName,
  CallResult,
  FileStat,
  FolderEntry,
  MaybePromise,
  OpenFlags,
} from "./types.ts";

// Described here, so that the package type-checks in projects that lack Deno's types.
interface DenoApi {
  statSync(path: string): FileInfo;
  stat(path: string): Promise<FileInfo>;
  lstatSync(path: string): FileInfo;
  lstat(path: string): Promise<FileInfo>;
  readFile(path: string): Promise<Uint8Array<ArrayBuffer>>;
  readDir(path: string): AsyncIterable<Kind & { name: string }>;
  rename(from: string, to: string): Promise<void>;
  link(from: string, to: string): Promise<void>;
  utime(path: string, accessed: Date, modified: Date): Promise<void>;
  mkdir(path: string, options?: object): Promise<void>;
  openSync(path: string, options: object): FsFile;
  open(path: string, options: object): Promise<FsFile>;
}

interface Kind {
  isFile: boolean;
  isDirectory: boolean;
  isSymlink: boolean;
}

interface FileInfo extends Kind {
  size: number;
  mtime: Date | null;
  ctime: Date | null;
  ino: number | null;
  mode: number | null;
}

interface FsFile {
  seekSync(offset: number, whence: 0): number;
  readSync(buffer: Uint8Array): number | null;
  read(buffer: Uint8Array): Promise<number | null>;
  writeSync(bytes: Uint8Array): number;
  write(bytes: Uint8Array): Promise<number>;
  statSync(): FileInfo;
  stat(): Promise<FileInfo>;
  sync(): Promise<void>;
  syncData(): Promise<void>;
  truncate(length: number): Promise<void>;
  close(): void;
}

function deno(): DenoApi {
  return (globalThis as unknown as { Deno: DenoApi }).Deno;
}

function kindOf({ isFile, isDirectory, isSymlink }: Kind): FileStat["kind"] {
  return isSymlink ? "link" : isFile ? "file" : isDirectory ? "folder" : "other";
}

/** The `readdir` of node:fs holds this thread for half a second on 100,000 names. */
async function readDir(path: string): Promise<FolderEntry[]> {
  const entries: FolderEntry[] = [];
  for await (const entry of deno().readDir(path)) {
    if (entries.push({ name: entry.name, kind: kindOf(entry) }) % 256 === 0) await giveWay();
  }
  return entries;
}

/** Windows numbers its errors in its own way. */
const WINDOWS_CODES: Record<number, string> = {
  1: "EINVAL",
  4: "EMFILE",
  17: "EXDEV",
  19: "EROFS",
  32: "EBUSY",
  33: "EBUSY",
  39: "ENOSPC",
  50: "ENOTSUP",
  112: "ENOSPC",
  145: "ENOTEMPTY",
  223: "EFBIG",
  1295: "EDQUOT",
};

/** Deno gives a `code` only to the commoner errors. The others have their number in the message. */
export function addErrorCode(error: unknown): unknown {
  if (!(error instanceof Error) || "code" in error && error.code) return error;
  const number = Number(/\(os error (\d+)\)/.exec(error.message)?.[1]);
  if (!number) return error;
  const code = builtins.path.sep === "\\"
    ? WINDOWS_CODES[number]
    : Object.entries(builtins.os.constants.errno).find(([, value]) => value === number)?.[0];
  return Object.assign(error, { code });
}

function toFileStat(info: FileInfo): FileStat {
  const { size, mtime, ctime, ino, mode } = info;
  return {
    kind: kindOf(info),
    size,
    mtimeMs: mtime?.getTime() ?? 0,
    ctimeMs: Math.floor((ctime?.getTime() ?? 0) / 1000) * 1000,
    ino: ino ?? 0,
    mode: (mode ?? 0o666) & 0o777,
  };
}

const OPEN: Record<OpenFlags, object> = {
  "r": { read: true },
  "r+": { read: true, write: true },
  "w": { write: true, create: true, truncate: true },
  "wx": { write: true, createNew: true },
};

/** A file and its position, since Deno cannot read or write at an offset in one call. */
class Cursor {
  readonly file: FsFile;
  #position = 0;

  constructor(file: FsFile) {
    this.file = file;
  }

  at(position: number): FsFile {
    if (position !== this.#position) this.#position = this.file.seekSync(position, 0);
    return this.file;
  }

  moved(count: number | null): number {
    this.#position += count ?? 0;
    return count ?? 0;
  }
}

/** Calls that take the place of those of `node:fs`: `now` blocks, and `later` does not. */
export const denoCalls: {
  [Name in CallName]?: {
    now?(...args: CallArgs<Name, Cursor>): CallResult<Name>;
    later(...args: CallArgs<Name, Cursor>): MaybePromise<CallResult<Name>>;
  };
} = {
  stat: {
    now: (path) => toFileStat(deno().statSync(path)),
    later: (path) => deno().stat(path).then(toFileStat),
  },
  lstat: {
    now: (path) => toFileStat(deno().lstatSync(path)),
    later: (path) => deno().lstat(path).then(toFileStat),
  },
  readFile: { later: (path) => deno().readFile(path) },
  readdir: { later: readDir },
  rename: { later: (from, to) => deno().rename(from, to) },
  link: { later: (from, to) => deno().link(from, to) },
  utimes: { later: (path, accessed, modified) => deno().utime(path, accessed, modified) },
  mkdir: { later: (path, options) => deno().mkdir(path, options) },
  open: {
    now: (path, flags, mode) => new Cursor(deno().openSync(path, { ...OPEN[flags], mode })),
    later: async (path, flags, mode) =>
      new Cursor(await deno().open(path, { ...OPEN[flags], mode })),
  },
  read: {
    now: (cursor, buffer, _from, _length, at) => cursor.moved(cursor.at(at).readSync(buffer)),
    later: async (cursor, buffer, _from, _length, at) =>
      cursor.moved(await cursor.at(at).read(buffer)),
  },
  write: {
    now: (cursor, bytes, _from, _length, at) => cursor.moved(cursor.at(at).writeSync(bytes)),
    later: async (cursor, bytes, _from, _length, at) =>
      cursor.moved(await cursor.at(at).write(bytes)),
  },
  fstat: {
    now: ({ file }) => toFileStat(file.statSync()),
    later: ({ file }) => file.stat().then(toFileStat),
  },
  fsync: { later: ({ file }) => file.sync() },
  fdatasync: { later: ({ file }) => file.syncData() },
  ftruncate: { later: ({ file }, length) => file.truncate(length) },
  close: { now: ({ file }) => file.close(), later: ({ file }) => file.close() },
};
