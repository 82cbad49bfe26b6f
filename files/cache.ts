import type { Validators } from "../http/conditions.ts";
import { contentType } from "../http/media_types.ts";
import type { Found, Root } from "./root.ts";
import { type FileSource, type FileStat, isEmbedded, isSameState } from "./source.ts";

/** Up to this size a file is held in memory, and tagged by its content. */
const SMALL_BYTES = 128 * 1024;
const CACHE_BYTES = 32 * 1024 * 1024;
/** What an entry is reckoned to take besides its path and content. */
const ENTRY_BYTES = 1024;
/** FAT stamps files in steps of 2 s. Until the step has passed, a change may leave no trace. */
const CLOCK_STEP_MS = 2500;

/** One state of a file that has passed every check. */
export interface ServedFile extends Found, Validators {
  readonly type: string;
  readonly lastModified: string | undefined;
  /** The content of a small file. */
  readonly bytes: Uint8Array<ArrayBuffer> | undefined;
  /** For `send.ts` to keep the headers of a plain 200 in. */
  plain?: { cacheControl: string; init: ResponseInit };
}

interface CachedLookUp {
  readonly file: ServedFile;
  /** The root that it was checked against. */
  readonly root: string | undefined;
  readonly source: FileSource;
  readonly cost: number;
}

const entries = new Map<string, CachedLookUp>();
let usedBytes = 0;

function forget(key: string): void {
  usedBytes -= entries.get(key)?.cost ?? 0;
  entries.delete(key);
}

function recall(key: string, root: string | undefined, source: FileSource): ServedFile | undefined {
  const entry = entries.get(key);
  if (entry === undefined || entry.root !== root || entry.source !== source) return undefined;
  const stat = source.stat(entry.file.path);
  if (stat !== undefined && isSameState(stat, entry.file.stat)) return entry.file;
  forget(key);
  return undefined;
}

/** Two 32-bit lanes. Tags need to differ when content does, not to resist the file's own author. */
function hash(bytes: Uint8Array): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let a = 0x243f6a88;
  let b = 0x13198a2e;
  for (let i = 0; i < bytes.length;) {
    const whole = i + 4 <= bytes.length;
    const word = whole ? view.getInt32(i, true) : bytes[i]!;
    i += whole ? 4 : 1;
    a = Math.imul(a ^ word, 0x9e3779b1);
    a ^= a >>> 15;
    b = Math.imul(b + word + a, 0x85ebca77);
    b ^= b >>> 13;
  }
  return (a >>> 0).toString(36).padStart(7, "0") + (b >>> 0).toString(36).padStart(7, "0");
}

/** How long ago a file last changed, as far as its stamps tell. */
export function ageMs({ mtimeMs, ctimeMs }: FileStat, now = Date.now()): number {
  return Math.min(Math.abs(now - mtimeMs), Math.abs(now - ctimeMs));
}

function load(
  key: string,
  { path, stat }: Found,
  root: string | undefined,
  source: FileSource,
): ServedFile {
  const now = Date.now();
  const small = stat.size <= SMALL_BYTES;
  const content = small || isEmbedded(stat) ? source.read(path) : void source.probe(path);
  // Not mtime alone, because copying and unpacking put the old one on new content.
  const version = hash(
    content ?? new Uint8Array(Float64Array.of(stat.mtimeMs, stat.ctimeMs, stat.ino).buffer),
  );
  // Executables and reproducible builds stamp every file 0 or 1 s, which is no date.
  const modifiedMs = stat.mtimeMs > 1000
    ? Math.floor(Math.min(stat.mtimeMs, now) / 1000) * 1000
    : undefined;
  const file: ServedFile = {
    path,
    stat,
    type: contentType(path),
    etag: `"${(content?.length ?? stat.size).toString(36)}-${version}"`,
    modifiedMs,
    lastModified: modifiedMs === undefined ? undefined : new Date(modifiedMs).toUTCString(),
    // A copy, since a small Buffer is a view of a pool that it would keep alive.
    bytes: small ? new Uint8Array(content!) : undefined,
    plain: undefined,
  };

  // Files under /proc say that they are empty, and change without a trace.
  if (ageMs(stat, now) < CLOCK_STEP_MS || (content && content.length !== stat.size)) return file;
  forget(key);
  const cost = ENTRY_BYTES + 4 * key.length + (file.bytes?.length ?? 0);
  entries.set(key, { file, root, source, cost });
  usedBytes += cost;
  for (const oldest of entries.keys()) {
    if (usedBytes <= CACHE_BYTES) break;
    forget(oldest);
  }
  return file;
}

/** The file or folder that names lead to under a root. A known file costs one `stat`. */
export function lookUp(root: Root, names: readonly string[]): ServedFile | "folder" | undefined {
  const key = root.join(names);
  if (key === undefined) return undefined;
  const known = recall(key, root.path, root.source);
  if (known) return known;
  const found = root.find(names);
  if (found?.stat.kind === "file") return load(key, found, root.path, root.source);
  return found?.stat.kind === "folder" ? "folder" : undefined;
}

/** The file at a path that the app itself chose. */
export function lookUpTrusted(path: string, source: FileSource): ServedFile | undefined {
  const known = recall(path, undefined, source);
  if (known) return known;
  const stat = source.stat(path);
  return stat?.kind === "file" ? load(path, { path, stat }, undefined, source) : undefined;
}
