import { formsOf, isReserved } from "../files/names.ts";
import { Root } from "../files/root.ts";
import { errorCode, HttpError, quote } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import type { Disk } from "../disk/disk.ts";
import { makeFolder, unless } from "./disk.ts";
import { withLock } from "./locks.ts";
import { nameFault, nameKey } from "./names.ts";

/** Each folder in a client's path costs a look at the disk, and perhaps a new folder. */
const MAX_DEPTH = 64;

/** Where an upload goes. */
export interface Destination {
  path: string;
  /** The nearest folder above it that exists. A failed upload then leaves no new folder behind. */
  nearest: string;
}

function refuse(status: number, path: string, why: string): HttpError {
  return new HttpError(status, `Cannot save to ${quote(path)}: ${why}`);
}

/** The names in a client's path. Throws a 400 or 403 unless a new file may have each of them. */
export function readNames(path: string, dotfiles = false): string[] {
  if (/(^|[/\\])\.?$/.test(path)) throw refuse(400, path, "it has no file name");
  const names = path.split(/[/\\]/).filter((name) => name !== "" && name !== ".");
  if (names.length > MAX_DEPTH) throw refuse(400, path, `it is over ${MAX_DEPTH} folders deep`);
  for (const name of names) {
    if (name === "..") throw refuse(403, path, 'it has ".." in it');
    // A file in .git or .ssh can make another program run code.
    if (dotfiles ? isReserved(name) : name.startsWith(".")) {
      throw refuse(403, path, `${quote(name)} is a hidden name`);
    }
    const fault = nameFault(name, builtins.path.sep === "\\");
    if (fault) throw refuse(400, path, `${quote(name)} ${fault}`);
  }
  return names;
}

/**
 * The path itself, unless its last name is on the disk in another Unicode form: then that one.
 * Two names that look alike could not be told apart in a listing.
 */
export async function existingForm(disk: Disk, path: string): Promise<string> {
  const forms = formsOf(builtins.path.basename(path));
  if (forms.size === 1) return path;
  for (const form of forms) {
    const other = builtins.path.join(builtins.path.dirname(path), form);
    if (await unless(["ENAMETOOLONG"], disk.lstat(other))) return other;
  }
  return path;
}

/** Makes and gives a destination's folder. A file may have taken a name on the way since it was found. */
export async function makeFolderFor(disk: Disk, to: Destination, sent: string): Promise<string> {
  const { dirname, join, sep } = builtins.path;
  let folder = to.nearest;
  for (const name of dirname(to.path).slice(folder.length).split(sep).filter(Boolean)) {
    const wanted = join(folder, name);
    await withLock(nameKey(wanted), async () => {
      await makeFolder(disk, folder = await existingForm(disk, wanted));
    }).catch((error) => {
      if (!["EEXIST", "ENOTDIR"].includes(errorCode(error)!)) throw error;
      throw refuse(409, sent, "a file has the name of one of its folders");
    });
  }
  return folder;
}

/** The destination for a path that the app chose. */
export async function trustedDestination(disk: Disk, path: string): Promise<Destination> {
  const nearest = builtins.path.dirname(builtins.path.resolve(path));
  await makeFolder(disk, nearest);
  return { path: builtins.path.resolve(path), nearest };
}

/** The destination for a client's path, which neither its text nor a link can take out of the root. */
export async function destinationIn(
  disk: Disk,
  top: string,
  path: string,
  { keepBoth, dotfiles }: { keepBoth?: boolean; dotfiles?: boolean },
): Promise<Destination> {
  const names = readNames(path, dotfiles);
  const root = new Root(top, { dotfiles });
  await makeFolder(disk, top);
  let nearest = top;
  for (const [depth, name] of names.entries()) {
    const next = await existingForm(disk, builtins.path.join(nearest, name));
    names[depth] = builtins.path.basename(next);
    const entry = await disk.lstat(next);
    const last = depth === names.length - 1;
    // A link under the file's own name is replaced, never followed. keepBoth touches nothing there.
    if (!entry || (last && (keepBoth || entry.kind === "link"))) break;
    const found = await root.find(names.slice(0, depth + 1));
    if (!found) {
      const why = entry.kind === "link"
        ? "is a link that leaves the folder"
        : "is written another way on the disk";
      throw refuse(403, path, `${quote(name)} ${why}`);
    }
    if (last) break;
    if (found.stat.kind !== "folder") {
      throw refuse(409, path, `${quote(name)} is a file, not a folder`);
    }
    nearest = next;
  }
  return { path: builtins.path.join(top, ...names), nearest };
}
