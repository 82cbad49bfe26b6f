import type { Stats } from "node:fs";
import { toPath } from "../files/root.ts";
import { errorCode, HttpError } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";

/** The promise API of node:fs, which is loaded only once something is uploaded. */
export function disk(): typeof builtins.fs.promises {
  return builtins.fs.promises;
}

/** The absolute path of a folder option. An empty one, as an unset variable gives, is refused. */
export function checkFolder(name: string, folder: string | URL): string {
  if (folder instanceof URL || (typeof folder === "string" && folder !== "")) return toPath(folder);
  throw new TypeError(`Cannot use "${String(folder)}" as ${name}: pass a path or a file: URL`);
}

/** Makes a folder if it is missing. */
export async function makeFolder(folder: string): Promise<void> {
  await disk().mkdir(folder, { recursive: true });
}

/** What a call gives, or undefined if its file does not exist. */
export async function ifPresent<T>(pending: Promise<T>): Promise<T | undefined> {
  try {
    return await pending;
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** What has this name, without following a link. */
export function entryAt(path: string): Promise<Stats | undefined> {
  return ifPresent(disk().lstat(path));
}

/** Makes a folder's new names survive a power cut, on the systems that let a folder be opened. */
export async function syncFolder(folder: string): Promise<void> {
  const handle = await disk().open(folder, "r").catch(() => undefined);
  await handle?.sync().catch(() => {});
  await handle?.close();
}

/** Turns the failures of a disk that a client should hear of into HttpErrors. */
export function explain(cause: unknown): unknown {
  const refuse = (status: number, why: string): HttpError =>
    new HttpError(status, `Cannot save the upload: ${why}`, { cause });
  switch (errorCode(cause)) {
    case "ENOSPC":
    case "EDQUOT":
      return refuse(507, "the disk is full");
    case "EFBIG":
      return refuse(507, "the disk cannot hold a file this large");
    case "ENAMETOOLONG":
      return refuse(400, "its name is too long");
    default:
      return cause;
  }
}
