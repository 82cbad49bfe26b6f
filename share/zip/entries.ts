// What the app lists for a zip, and the checks of it that need no disk.
import { giveWay, mapInTurns } from "../../runtime/turns.ts";
import { toPath } from "../../files/names.ts";
import { quote } from "../../http/errors.ts";
import { checkOptions, show } from "../../util/options.ts";
import { MAX_NAME_BYTES } from "./format.ts";

/** A file or folder in a zip. A file has either `path` or `bytes`. */
export interface ZipEntry {
  /** Its path in the zip, such as "photos/a.jpg". A name that ends in "/" is a folder. */
  name: string;
  /** The file on the disk. It is trusted, so never pass a user's text unchecked. */
  path?: string | URL;
  /** The content. Text is stored as UTF-8. Leave the bytes unchanged until the response has ended. */
  bytes?: Uint8Array | string;
  /**
   * Its time, in milliseconds since 1970. Default: the file's own. Bytes and folders get the newest
   * time in the zip, or 1980 if there is none, so that each request gets the same zip.
   */
  modifiedMs?: number;
}

/** An entry that has passed the checks. A folder has no content. */
export interface CheckedEntry {
  readonly name: string;
  /** An absolute path, or the bytes. */
  readonly content: string | Uint8Array;
  readonly modifiedMs: number | undefined;
}

const EMPTY = /* @__PURE__ */ new Uint8Array(0);

function refuse(name: string, why: string): TypeError {
  return new TypeError(`Cannot put ${quote(name)} in a zip: ${why}`);
}

/** A name that no program unpacks outside the folder that it was given. */
function checkName(name: string): string {
  if (typeof name !== "string") throw refuse(show(name), "give each entry a name, as text");
  if (/[\\\0]/.test(name)) throw refuse(name, 'it has a backslash or NUL. Put "/" between folders');
  const names = name.toWellFormed().split("/").filter((part) => part !== "" && part !== ".");
  if (names.length === 0) throw refuse(name, "its name is empty");
  // Windows drops the spaces at a name's end.
  if (names.some((part) => /^\.\. *$/.test(part))) throw refuse(name, 'it has ".." in it');
  // "a:b.txt" is an ordinary name on Linux, and a path on another drive on Windows.
  const safe = names.join("/").replace(/^([a-z]):/i, "$1_") + (name.endsWith("/") ? "/" : "");
  if (Buffer.byteLength(safe) <= MAX_NAME_BYTES) return safe;
  throw refuse(name, `its name is over ${MAX_NAME_BYTES} bytes long`);
}

function contentOf({ name, path, bytes }: ZipEntry): string | Uint8Array {
  if (name.endsWith("/")) {
    if (path === undefined && bytes === undefined) return EMPTY;
    throw refuse(name, "a folder has no path or bytes. List each of its files as an entry");
  }
  if ((path === undefined) === (bytes === undefined) || path === "") {
    throw refuse(name, 'give it either path or bytes, or end its name in "/" for a folder');
  }
  if (path !== undefined) return toPath(path);
  if (typeof bytes === "string") return new TextEncoder().encode(bytes);
  if (bytes instanceof Uint8Array) return bytes;
  throw refuse(name, "pass a Uint8Array or text as bytes");
}

function checkEntry(entry: ZipEntry): CheckedEntry {
  checkOptions("An entry of serveZip", entry, ["name", "path", "bytes", "modifiedMs"]);
  const name = checkName(entry.name);
  const { modifiedMs } = entry;
  if (
    modifiedMs !== undefined && !(typeof modifiedMs === "number" && Math.abs(modifiedMs) <= 8.64e15)
  ) {
    throw refuse(name, `its modifiedMs is ${show(modifiedMs)}. Pass milliseconds since 1970`);
  }
  return { name, content: contentOf(entry), modifiedMs };
}

/** Throws for an entry that makes no sense, and for two of which only one could be unpacked. */
export async function checkEntries(
  entries: Iterable<ZipEntry> | AsyncIterable<ZipEntry>,
): Promise<CheckedEntry[]> {
  const given = Object(entries);
  if (typeof entries === "string" || !(Symbol.iterator in given || Symbol.asyncIterator in given)) {
    throw new TypeError("Cannot make a zip of this value: pass a list of { name, path } entries");
  }
  const checked: CheckedEntry[] = [];
  const names = new Set<string>();
  for await (const entry of entries) {
    const { name } = checked[checked.length] = checkEntry(entry);
    if (names.has(name)) throw refuse(name, "an earlier entry has that name");
    names.add(name);
    await giveWay();
  }
  await mapInTurns(checked, ({ name }) => {
    for (let at = name.indexOf("/"); at >= 0; at = name.indexOf("/", at + 1)) {
      if (names.has(name.slice(0, at))) throw refuse(name, "a file has the name of its folder");
    }
  });
  return checked;
}
