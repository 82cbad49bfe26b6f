import { MAX_NAME_LENGTH } from "../http/path.ts";
import { builtins } from "../runtime/builtins.ts";
import { type FileSource, type FileStat, isEmbedded } from "./source.ts";

/** The absolute form of a path or `file:` URL. */
export function toPath(location: string | URL): string {
  if (location instanceof URL || /^file:\/\//.test(location)) {
    return builtins.path.resolve(builtins.url.fileURLToPath(location));
  }
  if (typeof location === "string") return builtins.path.resolve(location);
  throw new TypeError(`Cannot use ${String(location)} as a path: pass a string or a file: URL`);
}

// Drive letters and streams (":"), wildcards, endings that Windows trims, and devices.
const ALIAS_ON_WINDOWS =
  /[<>:"|?*\x00-\x1f]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

function swapCase(name: string): string {
  return name.replace(/[a-z]/gi, (letter) => String.fromCharCode(letter.charCodeAt(0) ^ 0x20));
}

/** Something that was found under a root. */
export interface Found {
  readonly path: string;
  readonly stat: FileStat;
}

/** A folder that a client's path cannot leave, nor reach into by a second spelling. */
export class Root {
  readonly path: string;
  readonly source: FileSource;
  readonly #dotfiles: boolean;

  constructor(location: string | URL, source: FileSource, dotfiles = false) {
    this.path = toPath(location);
    this.source = source;
    this.#dotfiles = dotfiles;
  }

  /** Whether a name is one of the dotfiles that are kept back. */
  hides(name: string): boolean {
    return name[0] === "." &&
      (name === "." || name === ".." || !(this.#dotfiles || name === ".well-known"));
  }

  /** Whether a name may be served, by its spelling alone. */
  allows(name: string): boolean {
    if (this.hides(name)) return false;
    return name.length <= MAX_NAME_LENGTH && !/[/\\\0]/.test(name) &&
      !(this.source.windows && ALIAS_ON_WINDOWS.test(name));
  }

  /** The path that names spell under the root, or undefined if one of them may not be served. */
  join(names: readonly string[]): string | undefined {
    let path = this.path;
    for (const name of names) {
      if (!this.allows(name)) return undefined;
      path = child(path, name);
    }
    return path;
  }

  /** Finds what allowed names lead to, with every check. This is the slow way, so cache its result. */
  find(names: readonly string[]): Found | undefined {
    let path = this.path;
    let stat = names.length === 0 ? this.source.stat(path) : undefined;
    for (const name of names) {
      const found = this.#step(path, name);
      if (!found) return undefined;
      ({ path, stat } = found);
    }
    return stat && this.contains({ path, stat }) ? { path, stat } : undefined;
  }

  /** Whether something is still under the root once links are followed. */
  contains({ path, stat }: Found): boolean {
    const real = this.source.realPath(path);
    const realRoot = this.source.realPath(this.path);
    if (real === undefined || realRoot === undefined) return real === realRoot && isEmbedded(stat);
    return real === realRoot || real.startsWith(child(realRoot, ""));
  }

  #step(folder: string, name: string): Found | undefined {
    // macOS writes "é" as two code points, and a keyboard as one. Guards see both as the same.
    for (const form of new Set([name, name.normalize("NFC"), name.normalize("NFD")])) {
      const path = child(folder, form);
      const stat = this.source.stat(path);
      if (stat) return this.#isOwnSpelling(folder, form) ? { path, stat } : undefined;
    }
    return undefined;
  }

  // Many file systems open "private" for "PRIVATE" or "PRIVAT~1" too, and no guard on "/private"
  // would have seen those. Reading a large folder is slow, so first ask if this one is that kind.
  #isOwnSpelling(folder: string, name: string): boolean {
    const swapped = swapCase(name);
    if (
      swapped === name
        ? /^\d+$/.test(name)
        : !this.source.windows && !this.source.stat(child(folder, swapped))
    ) return true;
    const wanted = name.normalize();
    return this.source.list(folder).some((entry) => entry.normalize() === wanted);
  }
}

export function child(folder: string, name: string): string {
  return folder.endsWith(builtins.path.sep) ? folder + name : folder + builtins.path.sep + name;
}

/** The names in a path that a user wrote, or undefined if it climbs out of where it starts. */
export function splitNames(path: string): string[] | undefined {
  const names: string[] = [];
  for (const name of path.split(/[/\\]/)) {
    if (name === "..") {
      if (names.pop() === undefined) return undefined;
    } else if (name !== "" && name !== ".") names.push(name);
  }
  return names;
}
