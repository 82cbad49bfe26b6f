import { errorCode, HttpError } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { sleep } from "../runtime/mod.ts";
import type { Disk, DiskFile } from "../disk/disk.ts";
import type { FileStat, FolderEntry, MaybePromise } from "../disk/types.ts";

/** A file inside an executable has no inode and no change time, and it never changes. */
export function isEmbedded(stat: FileStat): boolean {
  return stat.ino === 0 && (stat.mtimeMs === 0 || stat.ctimeMs === 0);
}

export function isSameState(a: FileStat, b: FileStat): boolean {
  return a.size === b.size && a.mtimeMs === b.mtimeMs && a.ctimeMs === b.ctimeMs && a.ino === b.ino;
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

/** Whether a system error means that no file has this path. */
export function isMissing(error: unknown): boolean {
  return MISSING.includes(errorCode(error) ?? "");
}

/** Whether a system error means that no file descriptor is free, which passes. */
export function isOutOfDescriptors(error: unknown): boolean {
  return errorCode(error) === "EMFILE" || errorCode(error) === "ENFILE";
}

/** Throws a system error as an HttpError, or unchanged if it is a fault of the server. */
export function rethrow(cause: unknown): never {
  const code = errorCode(cause) ?? "";
  if (isMissing(cause)) throw new HttpError(404, "Cannot find the file", { cause });
  if (code === "EACCES" || code === "EPERM") {
    throw new HttpError(403, "Cannot read the file: the server has no permission", { cause });
  }
  if (!isOutOfDescriptors(cause) && code !== "EBUSY") throw cause;
  throw new HttpError(503, "Cannot open the file now: the system is busy", {
    cause,
    headers: { "retry-after": "1" },
  });
}

function ifMissing(error: unknown): undefined {
  return isMissing(error) ? undefined : rethrow(error);
}

/** Opens a file for a response that has begun. It is too late for a 503, so it waits for a descriptor. */
export async function openPatiently(disk: Disk, path: string): Promise<DiskFile> {
  for (let pauseMs = 20;; pauseMs *= 2) {
    try {
      return await disk.open(path, "r");
    } catch (error) {
      if (!isOutOfDescriptors(error) || pauseMs > 2000) throw error;
    }
    await sleep(pauseMs);
  }
}

/** Closes a file that was only read, where a failure to close loses nothing. */
export function closeQuietly(file: DiskFile): Promise<void> {
  return file.close().catch(() => {});
}

/** Reads from a disk, and fails with HttpErrors. Tests extend it to simulate other file systems. */
export class FileSource {
  readonly disk: Disk;
  /** Whether Windows' rules for names apply. */
  readonly windows: boolean = builtins.path.sep === "\\";

  constructor(disk: Disk) {
    this.disk = disk;
  }

  /** Follows links. Undefined when nothing is there. */
  stat(path: string): MaybePromise<FileStat | undefined> {
    try {
      const stat = this.disk.stat(path);
      return stat instanceof Promise ? stat.catch(ifMissing) : stat;
    } catch (error) {
      return ifMissing(error);
    }
  }

  /** Does not follow a link. */
  lstat(path: string): Promise<FileStat | undefined> {
    return this.disk.lstat(path).catch(ifMissing);
  }

  entries(path: string): Promise<FolderEntry[]> {
    return this.disk.entries(path).catch(rethrow);
  }

  async list(path: string): Promise<string[]> {
    return (await this.entries(path)).map(({ name }) => name);
  }

  read(path: string): Promise<Uint8Array<ArrayBuffer>> {
    return this.disk.readFile(path).catch(rethrow);
  }

  /** Fails as opening the file would. */
  checkOpens(path: string): MaybePromise<unknown> {
    try {
      const checked = this.disk.checkOpens(path);
      return checked instanceof Promise ? checked.catch(rethrow) : checked;
    } catch (error) {
      rethrow(error);
    }
  }

  /** Reads up to `length` bytes. With a length of 0, it only opens the file. */
  async sample(path: string, position: number, length: number): Promise<Uint8Array> {
    const file = await this.disk.open(path, "r").catch(rethrow);
    try {
      const bytes = new Uint8Array(length);
      return bytes.subarray(0, length && await file.read(bytes, position));
    } catch (error) {
      rethrow(error);
    } finally {
      await closeQuietly(file);
    }
  }
}
