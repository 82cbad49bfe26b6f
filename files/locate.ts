import { HttpError } from "../http/errors.ts";
import { lookUp, lookUpTrusted } from "./cache.ts";
import { splitNames, toPath } from "./names.ts";
import type { FileOptions } from "./options.ts";
import { Root } from "./root.ts";
import type { ServedFile } from "./served_file.ts";

/** Finds the file for `serveFile` or `followFile`, or throws a 404 that does not tell its path. */
export async function locate(path: string | URL, options: FileOptions): Promise<ServedFile> {
  const { root, dotfiles } = options;
  let file: ServedFile | "folder" | undefined;
  if (root === undefined) file = await lookUpTrusted(toPath(path));
  else {
    if (path instanceof URL) {
      throw new TypeError("Cannot look for a URL under a root: pass a relative path, or no root");
    }
    // `ctx.query("name")` is undefined when the client sent none.
    const names = splitNames(String(path ?? ""));
    file = names && await lookUp(new Root(root, { dotfiles }), names);
  }
  if (typeof file !== "object") throw new HttpError(404, "Cannot find the file");
  return file;
}
