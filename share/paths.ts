// Paths under a share's root, such as "/a/b.txt". The root is "/", and no other ends in a slash.

/** The longest path that a request's body may name. Linux takes no longer one. */
export const MAX_PATH_LENGTH = 4096;

export function pathOf(names: readonly string[]): string {
  return `/${names.join("/")}`;
}

export function namesOf(path: string): string[] {
  return path === "/" ? [] : path.slice(1).split("/");
}

/** `below` is a name, several with slashes between them, or "" for the folder itself. */
export function joinPath(folder: string, below: string): string {
  return folder === "/" || below === "" ? folder + below : `${folder}/${below}`;
}

/** The opposite of `joinPath`. */
export function pathBelow(folder: string, path: string): string {
  return path.slice(folder === "/" ? 1 : folder.length + 1);
}

export function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Whether a path is `folder` or lies below it. */
export function isWithin(path: string, folder: string): boolean {
  return path === folder || folder === "/" || path.startsWith(`${folder}/`);
}
