// A synchronous call to a local disk costs a fraction of a trip through the thread pool. The same
// call to a network share or a sleeping disk would freeze the host. So calls start asynchronous, go
// synchronous only while they measure quick, and go back at the first slow one.
import { errorCode } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { system } from "./calls.ts";
import { DiskSpeed } from "./speed.ts";
import { DiskQueue } from "./queue.ts";
import type {
  CallArgs,
  CallName,
  CallResult,
  FileStat,
  FolderEntry,
  MaybePromise,
  OpenFlags,
} from "./types.ts";

type Call = <Name extends CallName>(
  name: Name,
  args: CallArgs<Name>,
) => MaybePromise<CallResult<Name>>;

/** These may take long on the fastest disk, so they are never synchronous and are not timed. */
const UNMEASURED: CallName[] = ["fsync", "fdatasync", "ftruncate", "readdir", "rename", "unlink"];
const MAX_DISKS = 1000;

/** Access to the files under one root. Errors have the `code` that `node:fs` gives them. */
export class Disk {
  readonly #speed = new DiskSpeed();
  readonly #queue: DiskQueue;

  /** `isRootless` is for the folder of a file that was named without a root. */
  constructor(isRootless = false) {
    this.#queue = new DiskQueue((name, ms) => {
      if (!UNMEASURED.includes(name)) this.#speed.record(name, ms, performance.now());
    }, isRootless);
  }

  /** Whether the disk has measured slow. A disk that has not been measured is neither slow nor quick. */
  get isSlow(): boolean {
    return this.#speed.isSlow;
  }

  get isIdle(): boolean {
    return this.#queue.isIdle;
  }

  /** Whether such a call would be synchronous now. */
  isQuick(name: CallName): boolean {
    return this.#speed.isQuick(name, performance.now());
  }

  /** Follows links. For a missing file it gives undefined or fails with ENOENT, whichever is cheaper. */
  stat(path: string): MaybePromise<FileStat | undefined> {
    return this.#call("stat", [path]);
  }

  /** Does not follow a link. Undefined when nothing is there. */
  lstat(path: string): Promise<FileStat | undefined> {
    return this.#promise("lstat", path).catch((error) => {
      if (errorCode(error) === "ENOENT") return undefined;
      throw error;
    });
  }

  realpath(path: string): Promise<string> {
    return this.#promise("realpath", path);
  }

  /** The names in a folder, in no order. */
  async readdir(path: string): Promise<string[]> {
    return (await this.entries(path)).map(({ name }) => name);
  }

  /** The same, with their kinds. */
  entries(path: string): Promise<FolderEntry[]> {
    return this.#promise("readdir", path);
  }

  readFile(path: string): Promise<Uint8Array<ArrayBuffer>> {
    return this.#promise("readFile", path);
  }

  async open(path: string, flags: OpenFlags, mode = 0o666): Promise<DiskFile> {
    const handle = await this.#call("open", [path, flags, mode]);
    // A share may send what was written only at the close, so that call never blocks.
    const close = (): unknown =>
      flags === "r" ? this.#call("close", [handle]) : this.#queue.add("close", [handle]);
    return new DiskFile(handle, (name, args) => this.#call(name, args), close);
  }

  /** Proves that a file can be opened for reading now. On a quick disk this makes no promise. */
  checkOpens(path: string): MaybePromise<unknown> {
    const handle = this.#call("open", [path, "r", 0o666]);
    const close = (opened: CallResult<"open">): unknown => this.#call("close", [opened]);
    return handle instanceof Promise ? handle.then(close) : close(handle);
  }

  mkdir(path: string, options: { recursive?: boolean } = {}): Promise<void> {
    return this.#promise("mkdir", path, options);
  }

  rmdir(path: string): Promise<void> {
    return this.#promise("rmdir", path);
  }

  unlink(path: string): Promise<void> {
    return this.#promise("unlink", path);
  }

  link(from: string, to: string): Promise<void> {
    return this.#promise("link", from, to);
  }

  rename(from: string, to: string): Promise<void> {
    return this.#promise("rename", from, to);
  }

  chmod(path: string, mode: number): Promise<void> {
    return this.#promise("chmod", path, mode);
  }

  /** Sets the modification time. Follows links. */
  utimes(path: string, mtimeMs: number): Promise<void> {
    return this.#promise("utimes", path, new Date(), new Date(mtimeMs));
  }

  async #promise<Name extends CallName>(
    name: Name,
    ...args: CallArgs<Name>
  ): Promise<CallResult<Name>> {
    return await this.#call(name, args);
  }

  #call<Name extends CallName>(name: Name, args: CallArgs<Name>): MaybePromise<CallResult<Name>> {
    const startedAt = performance.now();
    if (!this.#speed.isQuick(name, startedAt)) {
      return this.#queue.add(name, args) as Promise<CallResult<Name>>;
    }
    try {
      return system.now(name, args) as CallResult<Name>;
    } finally {
      const now = performance.now();
      this.#speed.record(name, now - startedAt, now);
    }
  }
}

/** An open file. Wait for each read or write before the next, and leave its bytes alone until then. */
export class DiskFile {
  readonly #handle: unknown;
  readonly #call: Call;
  readonly #close: () => unknown;
  /** Closing waits for these, or they could reach the next file that gets this descriptor. */
  readonly #pending = new Set<Promise<unknown>>();
  #closed: Promise<void> | undefined;

  constructor(handle: unknown, call: Call, close: () => unknown) {
    this.#handle = handle;
    this.#call = call;
    this.#close = close;
  }

  /** Gives the number of bytes read, which is 0 at the end of the file. */
  read(buffer: Uint8Array, position: number): MaybePromise<number> {
    return this.#use("read", this.#handle, buffer, 0, buffer.length, position);
  }

  /** Gives the number of bytes written. A disk that fills up takes only a part. */
  write(bytes: Uint8Array, position: number): MaybePromise<number> {
    return this.#use("write", this.#handle, bytes, 0, bytes.length, position);
  }

  stat(): MaybePromise<FileStat> {
    return this.#use("fstat", this.#handle);
  }

  async truncate(length: number): Promise<void> {
    await this.#use("ftruncate", this.#handle, length);
  }

  async sync(): Promise<void> {
    await this.#use("fsync", this.#handle);
  }

  /** May run beside writes. */
  async datasync(): Promise<void> {
    await this.#use("fdatasync", this.#handle);
  }

  /** Closes the file once its calls have ended. It may be called again. */
  close(): Promise<void> {
    return this.#closed ??= Promise.allSettled(this.#pending).then(this.#close).then(() => {});
  }

  #use<Name extends CallName>(name: Name, ...args: CallArgs<Name>): MaybePromise<CallResult<Name>> {
    if (this.#closed) throw new Error(`Cannot ${name}: the file is closed`);
    const result = this.#call(name, args);
    if (result instanceof Promise) {
      const forget = (): boolean => this.#pending.delete(result);
      this.#pending.add(result);
      result.then(forget, forget);
    }
    return result;
  }
}

const disks = /* @__PURE__ */ new Map<string, Disk>();

function findDisk(key: string, isRootless: boolean): Disk {
  let disk = disks.get(key);
  if (disk) return disk;
  for (const [oldKey, old] of disks) {
    if (disks.size < MAX_DISKS) break;
    if (old.isIdle) disks.delete(oldKey);
  }
  disks.set(key, disk = new Disk(isRootless));
  return disk;
}

/** The disk under a root, given as an absolute path. Each root is measured and queued by itself. */
export function diskAt(root: string): Disk {
  return findDisk(root, false);
}

/** The disk of a file that has no root. Its folder is measured, and shares a limit with all such. */
export function diskOfFile(path: string): Disk {
  return findDisk(`${builtins.path.dirname(path)}\0`, true);
}
