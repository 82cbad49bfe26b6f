import { errorCode, HttpError, quote } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import type { Disk, DiskFile } from "../disk/disk.ts";
import { sleep } from "../runtime/mod.ts";

/** The pauses between tries at a file that another program holds. Together they are about 1 s. */
const RETRY_MS = [10, 30, 60, 150, 250, 500];
/** How Windows and network shares say that a file is open elsewhere. */
const HELD = ["EPERM", "EBUSY", "EACCES"];
/** How file systems say that they lack a feature. */
const UNSUPPORTED = ["ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EINVAL", "ENOTTY"];

function hasCode(error: unknown, codes: string[]): boolean {
  return codes.includes(errorCode(error) ?? "");
}

/** What a call gives, or undefined if it fails with one of the codes. */
export async function unless<T>(codes: string[], pending: Promise<T>): Promise<T | undefined> {
  try {
    return await pending;
  } catch (error) {
    if (hasCode(error, codes)) return undefined;
    throw error;
  }
}

async function retry<T>(call: () => Promise<T>, when: (error: unknown) => boolean): Promise<T> {
  for (const pause of RETRY_MS) {
    try {
      return await call();
    } catch (error) {
      if (!when(error)) throw error;
    }
    await sleep(pause);
  }
  return await call();
}

/** The names in a folder. One that is missing has none. */
export async function list(disk: Disk, folder: string): Promise<string[]> {
  return await unless(["ENOENT"], disk.readdir(folder)) ?? [];
}

/** Makes a folder if it is missing. */
export function makeFolder(disk: Disk, folder: string): Promise<void> {
  return disk.mkdir(folder, { recursive: true });
}

/** Waits a little for a file that is being downloaded, or that a virus scanner has opened. */
export async function rename(disk: Disk, from: string, to: string): Promise<void> {
  const isHeld = (error: unknown): boolean => hasCode(error, HELD);
  await retry(() => disk.rename(from, to), isHeld).catch((cause) => {
    if (!isHeld(cause)) throw cause;
    throw new HttpError(
      409,
      `Cannot save ${quote(builtins.path.basename(to))}: the file is in use or is protected ` +
        `(${errorCode(cause)}). Try again when no download or program has it open`,
      { cause },
    );
  });
}

type Removal = "unlink" | "rmdir";

/** Deletes a file, or an empty folder, if it is there. It tries again after any system error. */
export async function remove(disk: Disk, path: string, how: Removal = "unlink"): Promise<void> {
  await retry(() => unless(["ENOENT"], disk[how](path)), (error) => errorCode(error) !== undefined);
}

/** Removes something of our own. A failure is logged, so that it never hides the real outcome. */
export async function discard(disk: Disk, path: string, how?: Removal): Promise<void> {
  await remove(disk, path, how).catch((error) => console.error("Cannot remove %s:", path, error));
}

/** Does nothing on a file system that has no modes. FAT says so with EPERM. */
export async function setMode(disk: Disk, path: string, mode: number): Promise<void> {
  await unless([...UNSUPPORTED, "EPERM", "EACCES"], disk.chmod(path, mode));
}

/** Waits until a file would survive a power cut, where that can be asked. SMB on macOS cannot. */
export async function sync(file: DiskFile, how: "sync" | "datasync" = "sync"): Promise<void> {
  await unless(UNSUPPORTED, file[how]());
}

/** Makes a folder's new names survive a power cut, on the systems that let a folder be opened. */
export async function syncFolder(disk: Disk, folder: string): Promise<void> {
  // The names have changed by now, so a failure here must not be reported as a failed upload.
  await disk.open(folder, "r")
    .then((opened) => opened.sync().finally(() => opened.close()))
    .catch(() => {});
}

/** Turns the disk errors that a client should be told about into HttpErrors. */
export function explain(cause: unknown): unknown {
  const refuse = (status: number, why: string): HttpError =>
    new HttpError(status, `Cannot save the upload: ${why}`, { cause });
  switch (errorCode(cause)) {
    case "ENOSPC":
    case "EDQUOT":
      return refuse(507, "the disk is full");
    case "EFBIG":
      return refuse(507, "the disk cannot hold a file this large");
    case "EMFILE":
    case "ENFILE":
      return new HttpError(503, "Cannot save the upload now: the system is busy", {
        cause,
        headers: { "retry-after": "1" },
      });
    case "ENAMETOOLONG":
      return refuse(400, "its name is too long");
    default:
      return cause;
  }
}
