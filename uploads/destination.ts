import { dirname, join, resolve, sep } from "node:path";
import { HttpError, quote } from "../http/errors.ts";
import { disk, entryAt, ifPresent, makeFolder } from "./disk.ts";
import { nameFault } from "./names.ts";
import { taken } from "./staged_file.ts";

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

function readNames(path: string): string[] {
  if (/(^|[/\\])\.?$/.test(path)) throw refuse(400, path, "it has no file name");
  const names = path.split(/[/\\]/).filter((name) => name !== "" && name !== ".");
  if (names.length > MAX_DEPTH) throw refuse(400, path, `it is over ${MAX_DEPTH} folders deep`);
  for (const name of names) {
    if (name === "..") throw refuse(403, path, 'it has ".." in it');
    // A file in .git or .ssh can make another program run code.
    if (name.startsWith(".")) throw refuse(403, path, `${quote(name)} is a hidden name`);
    const fault = nameFault(name, sep === "\\");
    if (fault) throw refuse(400, path, `${quote(name)} ${fault}`);
  }
  return names;
}

/** The place for a path that the app chose. */
export async function trustedDestination(path: string): Promise<Destination> {
  return { path: resolve(path), nearest: await makeFolder(dirname(resolve(path))) };
}

/** The place for a client's path, which neither its text nor a link can take out of the root. */
export async function destinationIn(root: string | URL, path: string): Promise<Destination> {
  const names = readNames(path);
  const top = await makeFolder(root);
  let nearest = top;
  for (const name of names.slice(0, -1)) {
    const next = join(nearest, name);
    let entry = await entryAt(next);
    if (!entry) break;
    if (entry.isSymbolicLink()) {
      const real = await disk().realpath(next).catch(() => undefined);
      if (!real || !join(real, sep).startsWith(join(await disk().realpath(top), sep))) {
        throw refuse(403, path, `${quote(name)} is a link that leaves the folder`);
      }
      entry = await ifPresent(disk().stat(real));
    }
    if (!entry?.isDirectory()) throw taken(next);
    nearest = next;
  }
  return { path: join(top, ...names), nearest };
}
