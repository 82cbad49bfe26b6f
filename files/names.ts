// Rules for paths and file names that need no disk access.
import { MAX_NAME_LENGTH } from "../http/path.ts";
import { builtins } from "../runtime/builtins.ts";

/** The absolute form of a path or `file:` URL. */
export function toPath(location: string | URL): string {
  if (location instanceof URL || /^file:\/\//.test(location)) {
    return builtins.path.resolve(builtins.url.fileURLToPath(location));
  }
  if (typeof location === "string") return builtins.path.resolve(location);
  throw new TypeError(`Cannot use ${String(location)} as a path: pass a string or a file: URL`);
}

/** The absolute path of a folder option. An empty one, as an unset variable gives, is refused. */
export function checkFolder(name: string, folder: string | URL | undefined): string {
  if (folder instanceof URL || (typeof folder === "string" && folder !== "")) return toPath(folder);
  throw new TypeError(`Cannot use "${String(folder)}" as ${name}: pass a path or a file: URL`);
}

/** The names that Windows keeps for devices, with any extension. */
export const WINDOWS_DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** Finds drive letters and streams (":"), wildcards, endings that Windows trims, and devices. */
export function isSpecialOnWindows(name: string): boolean {
  return /[<>:"|?*\x00-\x1f]|[. ]$/.test(name) || WINDOWS_DEVICE.test(name);
}

/** Whether a name is one that Porch keeps for itself, such as that of an unfinished upload. */
export function isReserved(name: string): boolean {
  return /^\.porch-/i.test(name);
}

/** A new reserved name: for an upload, a copy, or something that is being replaced. */
export function reservedName(ending: "tmp" | "copy" | "old"): string {
  return `.porch-${crypto.randomUUID()}.${ending}`;
}

/** Whether a name is that of an upload which is under way, or which a crash left. */
export function isUnfinishedUpload(name: string): boolean {
  return /^\.porch-[\da-f-]{36}\.tmp$/.test(name);
}

/** Whether a name is one of the dotfiles that are not served. */
export function isHidden(name: string, dotfiles: boolean): boolean {
  return name[0] === "." &&
    (name === "." || name === ".." || isReserved(name) || !(dotfiles || name === ".well-known"));
}

/** A name and its other Unicode forms. macOS writes "é" as two code points, and a keyboard as one. */
export function formsOf(name: string): Set<string> {
  return new Set([name, name.normalize("NFC"), name.normalize("NFD")]);
}

/** Whether a name may be served. */
export function isAllowed(name: string, dotfiles: boolean, windows: boolean): boolean {
  return !isHidden(name, dotfiles) && name.length <= MAX_NAME_LENGTH && !/[/\\\0]/.test(name) &&
    !(windows && isSpecialOnWindows(name));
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
