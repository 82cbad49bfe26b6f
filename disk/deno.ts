// On Deno, the `write` of node:fs blocks even in its asynchronous form, and so do parts of
// `mkdir` and `readFile`. Deno's own calls do not, and its `stat` is quicker.
import type { CallName, FileStat, OpenFlags } from "../runtime/types.ts";

// Described here, so that the package type-checks in projects that lack Deno's types.
interface DenoApi {
  statSync(path: string): FileInfo;
  stat(path: string): Promise<FileInfo>;
  lstatSync(path: string): FileInfo;
  lstat(path: string): Promise<FileInfo>;
  readFile(path: string): Promise<Uint8Array>;
  mkdir(path: string, options?: object): Promise<void>;
  openSync(path: string, options: object): FsFile;
  open(path: string, options: object): Promise<FsFile>;
}

interface FileInfo {
  isFile: boolean;
  isDirectory: boolean;
  isSymlink: boolean;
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

function toFileStat(info: FileInfo): FileStat {
  const { isFile, isDirectory, isSymlink, size, mtime, ctime, ino, mode } = info;
  return {
    kind: isSymlink ? "link" : isFile ? "file" : isDirectory ? "folder" : "other",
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

type Transfer = [cursor: Cursor, bytes: Uint8Array, offset: 0, length: number, position: number];

/** Calls that take the place of those of `node:fs`, with the same arguments. */
export type OwnCalls = {
  [Name in CallName]?: { [When in "now" | "later"]?: (...args: never) => unknown };
};

export const denoDiskCalls: OwnCalls = {
  stat: {
    now: (path: string) => toFileStat(deno().statSync(path)),
    later: (path: string) => deno().stat(path).then(toFileStat),
  },
  lstat: {
    now: (path: string) => toFileStat(deno().lstatSync(path)),
    later: (path: string) => deno().lstat(path).then(toFileStat),
  },
  readFile: { later: (path: string) => deno().readFile(path) },
  mkdir: { later: (path: string, options?: object) => deno().mkdir(path, options) },
  open: {
    now: (path: string, flags: OpenFlags, mode?: number) =>
      new Cursor(deno().openSync(path, { ...OPEN[flags], mode })),
    later: async (path: string, flags: OpenFlags, mode?: number) =>
      new Cursor(await deno().open(path, { ...OPEN[flags], mode })),
  },
  read: {
    now: (...[cursor, buffer, , , at]: Transfer) => cursor.moved(cursor.at(at).readSync(buffer)),
    later: async (...[cursor, buffer, , , at]: Transfer) =>
      cursor.moved(await cursor.at(at).read(buffer)),
  },
  write: {
    now: (...[cursor, bytes, , , at]: Transfer) => cursor.moved(cursor.at(at).writeSync(bytes)),
    later: async (...[cursor, bytes, , , at]: Transfer) =>
      cursor.moved(await cursor.at(at).write(bytes)),
  },
  fstat: {
    now: ({ file }: Cursor) => toFileStat(file.statSync()),
    later: ({ file }: Cursor) => file.stat().then(toFileStat),
  },
  fsync: { later: ({ file }: Cursor) => file.sync() },
  fdatasync: { later: ({ file }: Cursor) => file.syncData() },
  ftruncate: { later: ({ file }: Cursor, length: number) => file.truncate(length) },
  close: { now: ({ file }: Cursor) => file.close(), later: ({ file }: Cursor) => file.close() },
};
