import type { ResponseTemplate } from "../engines/connection.ts";
import type { FileStat } from "../disk/types.ts";
import { isUtf8Text } from "../http/body/charset_guess.ts";
import type { Validators } from "../http/conditions.ts";
import { contentType } from "../http/media_types.ts";
import { sleep } from "../runtime/mod.ts";
import { BoundedMap } from "../util/bounded_map.ts";
import type { Found } from "./root.ts";
import { type FileSource, isEmbedded } from "./source.ts";

/** Up to this size a file is held in memory, and tagged by its content. */
const SMALL_BYTES = 128 * 1024;
/** How much of a larger text file is read to tell its character set. */
const HEAD_BYTES = 64 * 1024;
/** FAT's timestamps have steps of 2 s, so a second change within that time may not show in `stat`. */
const CLOCK_STEP_MS = 2500;
/** The resolution of timestamps on most other file systems. */
const TICK_MS = 20;
/** Hashing this much takes about two milliseconds. */
const SLICE_BYTES = 2 * 1024 * 1024;

/** One state of a file that has passed every check. */
export interface ServedFile extends Found, Validators {
  readonly source: FileSource;
  readonly type: string;
  /** Whether the content is the gzip form of `type`, as in an ".svgz" file. */
  readonly isGzipped: boolean;
  readonly lastModified: string | undefined;
  /** The content of a small file. */
  readonly bytes: Uint8Array<ArrayBuffer> | undefined;
  /** Whether any later change is sure to show in `stat`. */
  readonly isSettled: boolean;
  /** The head of its plain 200, kept here by `send.ts`. */
  template?: ResponseTemplate & { cacheControl: string };
}

/** A fast 64-bit hash. A tag must change with the content, but need not resist deliberate collisions. */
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

/** A tag that follows the content. Other work gets its turn while a large one is made. */
export async function contentTag(content: Uint8Array): Promise<string> {
  let version = hash(content.subarray(0, SLICE_BYTES));
  for (let at = SLICE_BYTES; at < content.length; at += SLICE_BYTES) {
    await sleep(0);
    version = hash(
      new TextEncoder().encode(version + hash(content.subarray(at, at + SLICE_BYTES))),
    );
  }
  return `"${content.length.toString(36)}-${version}"`;
}

/** The tags of ours in a header, also where a coding or a client has changed their form. */
export function ownTagsIn(header: string): string[] {
  return Array.from(header.matchAll(/\b[\da-z]{1,11}-[\da-z]{14}\b/g), ([tag]) => `"${tag}"`);
}

/** Not mtime alone, because copying and unpacking put the old one on new content. */
function metadataTag({ size, mtimeMs, ctimeMs, ino }: FileStat): string {
  const fields = new Uint8Array(Float64Array.of(mtimeMs, ctimeMs, ino).buffer);
  return `"${size.toString(36)}-${hash(fields)}"`;
}

/** How long ago a file last changed, according to its timestamps. */
function ageMs({ mtimeMs, ctimeMs }: FileStat, now: number): number {
  return Math.min(Math.abs(now - mtimeMs), Math.abs(now - ctimeMs));
}

/** Whether any later change is sure to show in `stat`. */
export function isSettled(stat: FileStat, now: number): boolean {
  return ageMs(stat, now) >= CLOCK_STEP_MS;
}

/** Reproducible builds stamp every file 0 or 1 s, and an executable may keep an old date. */
function dateOf(stat: FileStat, now: number): number | undefined {
  if (stat.mtimeMs <= 1000 || isEmbedded(stat)) return undefined;
  return Math.floor(Math.min(stat.mtimeMs, now) / 1000) * 1000;
}

/** For each path, the latest date that was sent, and its tag. No tag if it was sent with several. */
const datesSent = /* @__PURE__ */ new BoundedMap<{ dateMs: number; etag: string | undefined }>(
  4 * 1024 * 1024,
);

/** Whether a date has stood for two versions of a file, and so cannot say which a client has. */
function isSharedDate(path: string, dateMs: number, etag: string): boolean {
  const sent = datesSent.get(path);
  const isShared = sent?.dateMs === dateMs && sent.etag !== etag;
  datesSent.set(path, { dateMs, etag: isShared ? undefined : etag }, 256 + 2 * path.length);
  return isShared;
}

/**
 * Waits if a large file has only just changed, and gives its state after that. Its tag is made of
 * its timestamps, which a second change within the same clock tick would not alter.
 */
export async function afterTick(
  find: () => Promise<Found | undefined>,
): Promise<Found | undefined> {
  const found = await find();
  const stat = found?.stat;
  if (stat?.kind !== "file" || stat.size <= SMALL_BYTES) return found;
  return ageMs(stat, Date.now()) < TICK_MS ? sleep(TICK_MS).then(find) : found;
}

function readIfNeeded(
  { path, stat }: Found,
  source: FileSource,
): Promise<Uint8Array<ArrayBuffer>> | undefined {
  return stat.size <= SMALL_BYTES || isEmbedded(stat) ? source.read(path) : undefined;
}

/** The ETag and the date of a file, without the rest of a `ServedFile`. */
export async function readValidators(found: Found, source: FileSource): Promise<Validators> {
  const content = await readIfNeeded(found, source);
  return {
    etag: content ? await contentTag(content) : metadataTag(found.stat),
    modifiedMs: dateOf(found.stat, Date.now()),
  };
}

/** Reads all that a response needs to know of a file. Throws if the file cannot be opened. */
export async function loadFile(found: Found, source: FileSource): Promise<ServedFile> {
  const { path, stat } = found;
  const now = Date.now();
  const type = contentType(path);
  const isText = type.startsWith("text/");
  const isSvgz = /\.svgz$/i.test(path);
  const content = await readIfNeeded(found, source);
  const bytes = stat.size <= SMALL_BYTES ? content : undefined;
  const head = bytes ?? content?.subarray(0, HEAD_BYTES) ??
    await source.sample(path, 0, isText || isSvgz ? HEAD_BYTES : 0);
  const etag = content ? await contentTag(content) : metadataTag(stat);
  const dateMs = dateOf(stat, now);
  return {
    path,
    stat,
    source,
    // A charset in the header would win over the one that the file itself declares.
    type: isText && !isUtf8Text(head, type, bytes === undefined) ? type.split(";")[0]! : type,
    isGzipped: isSvgz && head[0] === 0x1f && head[1] === 0x8b,
    etag,
    modifiedMs: dateMs && dateMs + Number(isSharedDate(path, dateMs, etag)),
    lastModified: dateMs === undefined ? undefined : new Date(dateMs).toUTCString(),
    // A copy, since a small Buffer is a view of a pool that it would keep alive.
    bytes: bytes && new Uint8Array(bytes),
    // Files under /proc say that they are empty, and change without a trace.
    isSettled: isSettled(stat, now) && (content?.length ?? stat.size) === stat.size,
    template: undefined,
  };
}
