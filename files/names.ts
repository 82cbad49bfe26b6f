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

/** The names that Windows keeps for devices, with any extension. */
export const WINDOWS_DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** Finds drive letters and streams (":"), wildcards, endings that Windows trims, and devices. */
export function isSpecialOnWindows(name: string): boolean {
  return /[<>:"|?*\x00-\x1f]|[. ]$/.test(name) || WINDOWS_DEVICE.test(name);
}

/** Whether a name is one of the dotfiles that are not served. */
export function isHidden(name: string, dotfiles: boolean): boolean {
  return name[0] === "." &&
    (name === "." || name === ".." || !(dotfiles || name === ".well-known"));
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
