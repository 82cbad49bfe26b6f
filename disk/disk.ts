// A synchronous call to a local disk costs a fraction of a trip through the thread pool. The same
// call to a network share or a sleeping disk would freeze the host. So calls start asynchronous, go
// synchronous only while they measure quick, and go back at the first slow one.
import { errorCode } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { system } from "./calls.ts";
import { Pace } from "./speed.ts";
import { DiskQueue } from "./queue.ts";
import type { CallName, FileStat, OpenFlags } from "../runtime/types.ts";

/** A result that is there at once if the disk is quick. A failure is then thrown at once too. */
export type Soon<T> = T | Promise<T>;

type Call = <T>(name: CallName, ...args: unknown[]) => Soon<T>;

/** These may take long on the quickest disk, so they are never synchronous and prove nothing. */
const UNMEASURED: ReadonlySet<CallName> = new Set(
  ["fsync", "fdatasync", "ftruncate", "readdir", "rename", "unlink"] as const,
);
const MAX_DISKS = 1000;

function ifMissing(error: unknown): undefined {
  if (errorCode(error) !== "ENOENT") throw error;
  return undefined;
}

/** The way to the files under one root. Errors have the `code` that `node:fs` gives them. */
export class Disk {
  readonly #pace = new Pace();
  readonly #queue: DiskQueue;

  /** A loose one is the folder of a file that came with no root. */
  constructor(isLoose = false) {
    this.#queue = new DiskQueue((name, ms) => {
      if (!UNMEASURED.has(name)) this.#pace.record(name, ms, performance.now());
    }, isLoose);
  }

  /** Whether the disk has measured slow. One that is not known to be quick need not be. */
  get isSlow(): boolean {
    return this.#pace.isSlow;
  }

  get isIdle(): boolean {
    return this.#queue.isIdle;
  }

  /** Whether such a call would be synchronous now. */
  isQuick(name: CallName): boolean {
    return this.#pace.isQuick(name, performance.now());
  }

  /** Follows links. Undefined when nothing is there. */
  stat(path: string): Soon<FileStat | undefined> {
    try {
      const stat = this.#call<FileStat | undefined>("stat", [path]);
      return stat instanceof Promise ? stat.catch(ifMissing) : stat;
    } catch (error) {
      return ifMissing(error);
    }
  }

  /** Does not follow a link. Undefined when nothing is there. */
  lstat(path: string): Promise<FileStat | undefined> {
    return this.#promise<FileStat>("lstat", path).catch(ifMissing);
  }

  realpath(path: string): Promise<string> {
    return this.#promise("realpath", path);
  }

  readdir(path: string): Promise<string[]> {
    return this.#promise("readdir", path);
  }

  readFile(path: string): Promise<Uint8Array<ArrayBuffer>> {
    return this.#promise("readFile", path);
  }

  async open(path: string, flags: OpenFlags, mode = 0o666): Promise<DiskFile> {
    const handle = await this.#call("open", [path, flags, mode]);
    return new DiskFile(handle, flags, (name, ...args) => this.#call(name, args), this.#queue);
  }

  async mkdir(path: string, options: { recursive?: boolean } = {}): Promise<void> {
    await this.#call("mkdir", [path, options]);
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

  async #promise<T>(name: CallName, ...args: unknown[]): Promise<T> {
    return await this.#call<T>(name, args);
  }

  #call<T>(name: CallName, args: unknown[]): Soon<T> {
    const startedAt = performance.now();
    if (!this.#pace.isQuick(name, startedAt)) return this.#queue.add(name, args) as Promise<T>;
    try {
      return system.now(name, args) as T;
    } finally {
      const now = performance.now();
      this.#pace.record(name, now - startedAt, now);
    }
  }
}

/** An open file. Wait for each read or write before the next, and leave its bytes alone until then. */
export class DiskFile {
  readonly #handle: unknown;
  readonly #flags: OpenFlags;
  readonly #call: Call;
  readonly #queue: DiskQueue;
  /** Closing waits for these, or they could reach the next file that gets this descriptor. */
  readonly #pending = new Set<Promise<unknown>>();
  #closed: Promise<void> | undefined;

  constructor(handle: unknown, flags: OpenFlags, call: Call, queue: DiskQueue) {
    this.#handle = handle;
    this.#flags = flags;
    this.#call = call;
    this.#queue = queue;
  }

  /** Gives the number of bytes read, which is 0 at the end of the file. */
  read(buffer: Uint8Array, position: number): Soon<number> {
    return this.#use("read", buffer, 0, buffer.length, position);
  }

  /** Gives the number of bytes written. A disk that fills up takes only a part. */
  write(bytes: Uint8Array, position: number): Soon<number> {
    return this.#use("write", bytes, 0, bytes.length, position);
  }

  stat(): Soon<FileStat> {
    return this.#use("fstat");
  }

  async truncate(length: number): Promise<void> {
    await this.#use("ftruncate", length);
  }

  async sync(): Promise<void> {
    await this.#use("fsync");
  }

  /** May run beside writes. */
  async datasync(): Promise<void> {
    await this.#use("fdatasync");
  }

  /** Closes the file once its calls have ended. It may be called again. */
  close(): Promise<void> {
    return this.#closed ??= Promise.allSettled(this.#pending).then(async () => {
      // A share may send what was written only now.
      if (this.#flags === "r") await this.#call("close", this.#handle);
      else await this.#queue.add("close", [this.#handle]);
    });
  }

  #use<T>(name: CallName, ...args: unknown[]): Soon<T> {
    if (this.#closed) throw new Error(`Cannot ${name}: the file is closed`);
    const result = this.#call<T>(name, this.#handle, ...args);
    if (result instanceof Promise) {
      const forget = (): boolean => this.#pending.delete(result);
      this.#pending.add(result);
      result.then(forget, forget);
    }
    return result;
  }
}

const disks = new Map<string, Disk>();

function findDisk(key: string, isLoose: boolean): Disk {
  let disk = disks.get(key);
  if (disk) return disk;
  for (const [oldKey, old] of disks) {
    if (disks.size < MAX_DISKS) break;
    if (old.isIdle) disks.delete(oldKey);
  }
  disks.set(key, disk = new Disk(isLoose));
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
