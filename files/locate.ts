import { HttpError } from "../http/errors.ts";
import { lookUp, lookUpTrusted, type ServedFile } from "./cache.ts";
import { Root, splitNames, toPath } from "./root.ts";
import { disk } from "./source.ts";

/** Where a single file may come from, and what it is sent as. */
export interface FileOptions {
  /** With a root, the path may be a user's text: it cannot leave this folder, even by a link. */
  root?: string | URL;
  /** Allows names under `root` that start with a dot. */
  dotfiles?: boolean;
  /** Default: by the file's extension. */
  contentType?: string;
}

/** Finds the file for `serveFile` or `followFile`, or throws a 404 that does not tell its path. */
export function locate(path: string | URL, { root, dotfiles }: FileOptions): ServedFile {
  let file: ReturnType<typeof lookUp>;
  if (root === undefined) file = lookUpTrusted(toPath(path), disk);
  else {
    if (path instanceof URL) {
      throw new TypeError("Cannot look for a URL under a root: pass a relative path, or no root");
    }
    // `ctx.query("name")` is undefined when the client sent none.
    const names = splitNames(String(path ?? ""));
    file = names && lookUp(new Root(root, disk, dotfiles), names);
  }
  if (typeof file !== "object") throw new HttpError(404, "Cannot find the file");
  return file;
}
