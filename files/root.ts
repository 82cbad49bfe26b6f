import { diskAt } from "../disk/disk.ts";
import type { FileStat } from "../disk/types.ts";
import { errorCode } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { BoundedMap } from "../util/bounded_map.ts";
import { checkFolder, formsOf, isAllowed, isHidden } from "./names.ts";
import { FileSource, isOutOfDescriptors, isSameState, rethrow } from "./source.ts";

function swapCase(name: string): string {
  return name.replace(/[a-z]/gi, (letter) => String.fromCharCode(letter.charCodeAt(0) ^ 0x20));
}

/** Something that was found under a root. */
export interface Found {
  readonly path: string;
  readonly stat: FileStat;
}

/** What a root lets through, and where its files come from. */
export interface RootOptions {
  dotfiles?: boolean;
  followLinks?: boolean;
  source?: FileSource;
}

/** Another disk may be mounted in a folder's place, so what we know of the folder soon expires. */
const CASE_MEMORY_MS = 2000;
/** When each folder was last seen to tell upper case from lower. */
const caseSensitiveAt = /* @__PURE__ */ new BoundedMap<number>(1000);

/** A folder that a client's path cannot leave, nor reach into by another form of a name. */
export class Root {
  readonly path: string;
  readonly source: FileSource;
  /** Equal for two roots only if a path that passes the checks of one passes those of the other. */
  readonly scope: string;
  readonly #dotfiles: boolean;
  readonly #followLinks: boolean;

  constructor(location: string | URL, { dotfiles, followLinks, source }: RootOptions = {}) {
    this.path = checkFolder("root", location);
    this.source = source ?? new FileSource(diskAt(this.path));
    this.scope = followLinks ? `${this.path}\0links` : this.path;
    this.#dotfiles = Boolean(dotfiles);
    this.#followLinks = Boolean(followLinks);
  }

  hides(name: string): boolean {
    return isHidden(name, this.#dotfiles);
  }

  allows(name: string): boolean {
    return isAllowed(name, this.#dotfiles, this.source.windows);
  }

  /** The path that names make under the root, or undefined if one of them may not be served. */
  join(names: readonly string[]): string | undefined {
    let path = this.path;
    for (const name of names) {
      if (!this.allows(name)) return undefined;
      path = child(path, name);
    }
    return path;
  }

  /** Finds what allowed names lead to, with every check. This is the slow way, so cache its result. */
  async find(names: readonly string[]): Promise<Found | undefined> {
    let path = this.path;
    let stat: FileStat | undefined;
    let hasLink = false;
    for (const name of names) {
      const found = await this.#step(path, name);
      if (!found) return undefined;
      ({ path, stat } = found);
      hasLink ||= stat.kind === "link";
    }
    // Only a link can lead out, so a path without one needs no `realpath`, which some drives lack.
    // RAM drives on Windows are among them.
    stat = hasLink ? await this.follow(path) : stat ?? await this.source.stat(path);
    return stat && { path, stat };
  }

  /** What a path with a link in it leads to, or undefined if that is nothing or is out of bounds. */
  async follow(path: string): Promise<FileStat | undefined> {
    const stat = await this.source.stat(path);
    if (stat === undefined || this.#followLinks) return stat;
    const [real, realRoot] = [await this.#realPath(path), await this.#realPath(this.path)];
    return real === realRoot || real.startsWith(child(realRoot, "")) ? stat : undefined;
  }

  #realPath(path: string): Promise<string> {
    return this.source.disk.realpath(path).catch((cause) => {
      if (isOutOfDescriptors(cause)) rethrow(cause);
      throw new Error(
        `Cannot tell whether a link leaves "${this.path}": realpath fails on this drive (${
          errorCode(cause) ?? cause
        }). Put the file in the link's place, or pass followLinks: true`,
        { cause },
      );
    });
  }

  async #step(folder: string, name: string): Promise<Found | undefined> {
    // Guards see all forms as the same.
    for (const form of formsOf(name)) {
      const path = child(folder, form);
      const stat = await this.source.lstat(path);
      if (stat) return await this.#isExactName(folder, form, stat) ? { path, stat } : undefined;
    }
    return undefined;
  }

  // Many file systems open "private" for "PRIVATE" or "PRIVAT~1" too, and no guard on "/private"
  // would have seen those. Reading a large folder is slow, so first ask if this one is that kind.
  async #isExactName(folder: string, name: string, stat: FileStat): Promise<boolean> {
    if (
      /[a-z]/i.test(name) ? await this.#isCaseSensitive(folder, name, stat) : /^\d+$/.test(name)
    ) return true;
    const wanted = name.normalize();
    return (await this.source.list(folder)).some((entry) => entry.normalize() === wanted);
  }

  /** Finds out from one of the folder's entries, which has a letter in its name. */
  async #isCaseSensitive(folder: string, name: string, stat: FileStat): Promise<boolean> {
    if (this.source.windows) return false;
    const now = performance.now();
    if (now - (caseSensitiveAt.get(folder) ?? -Infinity) < CASE_MEMORY_MS) return true;
    if (await this.source.lstat(child(folder, swapCase(name)))) return false;
    // An entry that was deleted meanwhile proves nothing.
    const again = await this.source.lstat(child(folder, name));
    if (again === undefined || !isSameState(again, stat)) return false;
    caseSensitiveAt.set(folder, now);
    return true;
  }
}

/** Joins a name to a folder, with none of the normalizing that `path.join` does. */
export function child(folder: string, name: string): string {
  return folder.endsWith(builtins.path.sep) ? folder + name : folder + builtins.path.sep + name;
}
