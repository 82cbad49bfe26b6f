import { type Disk, diskOfFile } from "../disk/disk.ts";
import type { FileStat, MaybePromise } from "../disk/types.ts";
import type { Validators } from "../http/conditions.ts";
import { BoundedMap } from "../util/bounded_map.ts";
import type { Found, Root } from "./root.ts";
import { loadFile, readValidators, type ServedFile } from "./served_file.ts";
import { FileSource, isEmbedded, isSameState } from "./source.ts";
import { afterTick } from "./tags.ts";

const CACHE_BYTES = 32 * 1024 * 1024;
/** The estimated size of an entry besides its path and content. */
const ENTRY_BYTES = 1024;

/** What a path leads to. */
export type LookUp = ServedFile | "folder" | undefined;

/** `scope` is that of the root whose checks the file passed, or undefined if the app chose its path. */
type Origin = { readonly scope: string | undefined; readonly source: FileSource };
type Finder = () => Promise<Found | undefined>;

const entries = /* @__PURE__ */ new BoundedMap<{ file: ServedFile; scope?: string }>(CACHE_BYTES);

/** A file in an executable is read whole for its tag, so requests that come together share that. */
const loading = /* @__PURE__ */ new Map<string, Promise<ServedFile>>();

function loadOnce(found: Found, source: FileSource): Promise<ServedFile> {
  const { path, stat } = found;
  if (!isEmbedded(stat)) return loadFile(found, source);
  const file = loading.get(path) ?? loadFile(found, source).finally(() => loading.delete(path));
  loading.set(path, file);
  return file;
}

async function lookOnDisk(key: string, { scope, source }: Origin, find: Finder): Promise<LookUp> {
  const found = await afterTick(find);
  if (found?.stat.kind !== "file") return found?.stat.kind === "folder" ? "folder" : undefined;
  const file = await loadOnce(found, source);
  const cost = ENTRY_BYTES + 4 * key.length + (file.bytes?.length ?? 0);
  if (file.isSettled) entries.set(key, { file, scope }, cost);
  return file;
}

/** A cached file costs one `stat`. */
function lookInCache(key: string, origin: Origin, find: Finder): MaybePromise<LookUp> {
  const entry = entries.get(key);
  if (!entry || entry.scope !== origin.scope || entry.file.source.disk !== origin.source.disk) {
    return lookOnDisk(key, origin, find);
  }
  const { file } = entry;
  const check = (stat: FileStat | undefined): MaybePromise<LookUp> => {
    if (stat !== undefined && isSameState(stat, file.stat)) return file;
    entries.delete(key);
    return lookOnDisk(key, origin, find);
  };
  const stat = origin.source.stat(file.path);
  return stat instanceof Promise ? stat.then(check) : check(stat);
}

/** The file or folder that names lead to under a root. */
export function lookUp(root: Root, names: readonly string[]): MaybePromise<LookUp> {
  const key = root.join(names);
  return key === undefined ? undefined : lookInCache(key, root, () => root.find(names));
}

async function findTrusted(path: string, source: FileSource): Promise<Found | undefined> {
  const stat = await source.stat(path);
  return stat && { path, stat };
}

/** What is at an absolute path that the app itself chose. */
export function lookUpTrusted(path: string): MaybePromise<LookUp> {
  const source = new FileSource(diskOfFile(path));
  return lookInCache(path, { scope: undefined, source }, () => findTrusted(path, source));
}

/** The tag and date that `serveFile` would give a path now, or undefined if it is no file. */
export async function validatorsOf(disk: Disk, path: string): Promise<Validators | undefined> {
  const source = new FileSource(disk);
  const found = await afterTick(() => findTrusted(path, source));
  return found?.stat.kind === "file" ? readValidators(found, source) : undefined;
}
