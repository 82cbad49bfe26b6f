import type { Validators } from "../http/conditions.ts";
import { type Disk, diskOfFile } from "../disk/disk.ts";
import { BoundedMap } from "../util/bounded_map.ts";
import type { Found, Root } from "./root.ts";
import { afterTick, load, type ServedFile, validate } from "./served_file.ts";
import { FileSource, type FileStat, isSameState, type Soon, sourceOn } from "./source.ts";

const CACHE_BYTES = 32 * 1024 * 1024;
/** What an entry is reckoned to take besides its path and content. */
const ENTRY_BYTES = 1024;

/** What a path leads to. */
export type LookUp = ServedFile | "folder" | undefined;

/** Where a file is looked for: under a root, or at a path that the app chose. */
interface Place {
  /** Which checks a file has passed. */
  readonly scope: string | undefined;
  readonly source: FileSource;
}

type Finder = () => Promise<Found | undefined>;

const entries = new BoundedMap<{ file: ServedFile; scope: string | undefined }>(CACHE_BYTES);

async function lookAfresh(key: string, { scope, source }: Place, find: Finder): Promise<LookUp> {
  const found = await afterTick(find);
  if (found?.stat.kind !== "file") return found?.stat.kind === "folder" ? "folder" : undefined;
  const file = await load(found, source);
  const cost = ENTRY_BYTES + 4 * key.length + (file.bytes?.length ?? 0);
  if (file.isSettled) entries.set(key, { file, scope }, cost);
  return file;
}

/** A known file costs one `stat`. */
function lookIn(key: string, place: Place, find: Finder): Soon<LookUp> {
  const entry = entries.get(key);
  if (entry === undefined || entry.scope !== place.scope || entry.file.source !== place.source) {
    return lookAfresh(key, place, find);
  }
  const { file } = entry;
  const check = (stat: FileStat | undefined): Soon<LookUp> => {
    if (stat !== undefined && isSameState(stat, file.stat)) return file;
    entries.delete(key);
    return lookAfresh(key, place, find);
  };
  const stat = place.source.stat(file.path);
  return stat instanceof Promise ? stat.then(check) : check(stat);
}

/** The file or folder that names lead to under a root. */
export function lookUp(root: Root, names: readonly string[]): Soon<LookUp> {
  const key = root.join(names);
  return key === undefined ? undefined : lookIn(key, root, () => root.find(names));
}

function finderOf(path: string, source: FileSource): Finder {
  return async () => {
    const stat = await source.stat(path);
    return stat && { path, stat };
  };
}

/** What is at an absolute path that the app itself chose. */
export function lookUpTrusted(path: string): Soon<LookUp> {
  const source = sourceOn(diskOfFile(path));
  return lookIn(path, { scope: undefined, source }, finderOf(path, source));
}

/** The tag and date that `serveFile` would give a path now, or undefined if it is no file. */
export async function validatorsOf(disk: Disk, path: string): Promise<Validators | undefined> {
  const source = new FileSource(disk);
  const found = await afterTick(finderOf(path, source));
  return found?.stat.kind === "file" ? validate(found, source) : undefined;
}
