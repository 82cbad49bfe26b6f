// ETags. A small file's follows its content. A large file's is made of its size, inode and times.
import { giveWay } from "../runtime/turns.ts";
import type { FileStat } from "../disk/types.ts";
import { sleep } from "../runtime/mod.ts";
import { BoundedMap } from "../util/bounded_map.ts";
import type { Found } from "./root.ts";
import { type FileSource, isSameState } from "./source.ts";

/** Up to this size a file is held in memory, and tagged by its content. */
export const SMALL_BYTES = 128 * 1024;
/** FAT's timestamps have steps of 2 s, so a second change within that time may not show in `stat`. */
const CLOCK_STEP_MS = 2500;
/** The resolution of timestamps on most other file systems. */
const TICK_MS = 20;
/** Hashing this much takes about two milliseconds. */
const SLICE_BYTES = 2 * 1024 * 1024;
/** A fingerprint covers this many pieces of a file, evenly spread. */
const SAMPLES = 8;
const SAMPLE_BYTES = 128 * 1024;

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
    await giveWay();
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
function metadataTag({ size, mtimeMs, ctimeMs, ino }: FileStat, salt = ""): string {
  const fields = new Uint8Array(Float64Array.of(mtimeMs, ctimeMs, ino).buffer);
  return `"${size.toString(36)}-${
    hash(Uint8Array.of(...fields, ...new TextEncoder().encode(salt)))
  }"`;
}

/** How long ago a file last changed, according to its timestamps. */
function ageMs({ mtimeMs, ctimeMs }: FileStat, now: number): number {
  return Math.min(Math.abs(now - mtimeMs), Math.abs(now - ctimeMs));
}

/** Whether any later change is sure to show in `stat`. */
export function isSettled(stat: FileStat, now: number): boolean {
  return ageMs(stat, now) >= CLOCK_STEP_MS;
}

/** Deno gives the change time in whole seconds, and so do some file systems. */
function hasCoarseClock({ ctimeMs }: FileStat): boolean {
  return ctimeMs % 1000 === 0;
}

/** A hash of a file's content, or of samples of it if it is over 1 MiB. */
async function fingerprint({ path, stat: { size } }: Found, source: FileSource): Promise<string> {
  const step = Math.max(Math.ceil((size - SAMPLE_BYTES) / (SAMPLES - 1)), SAMPLE_BYTES);
  let print = "";
  for (let at = 0; at < size; at += step) {
    print += hash(await source.sample(path, at, SAMPLE_BYTES));
  }
  return print;
}

/** What a file held when it was first tagged, too soon after a change for its times to be trusted. */
interface EarlyLook {
  readonly stat: FileStat;
  readonly first: string;
  /** What it held once its times could be trusted. */
  final?: string;
}

const earlyLooks = /* @__PURE__ */ new BoundedMap<EarlyLook>(4 * 1024 * 1024);

/**
 * The tag of a large file. With a coarse clock, a second save may leave every time as it was. So a
 * file that is tagged just after a change is compared with itself, and gets another tag if it differs.
 */
export async function largeFileTag(found: Found, source: FileSource): Promise<string> {
  const { path, stat } = found;
  const wasSettled = isSettled(stat, Date.now());
  const earlier = (): EarlyLook | undefined => {
    const look = earlyLooks.get(path);
    return look && isSameState(look.stat, stat) ? look : undefined;
  };
  if (!hasCoarseClock(stat) || (wasSettled && !earlier())) return metadataTag(stat);
  const print = earlier()?.final ?? await fingerprint(found, source);
  const look = earlier() ?? { stat, first: print };
  if (wasSettled) look.final = print;
  earlyLooks.set(path, look, 512 + 2 * path.length);
  return metadataTag(stat, print === look.first ? "" : print);
}

/** How long until a change to a large file is sure to alter its tag. */
function waitMs(stat: FileStat, now: number): number {
  const { size, mtimeMs, ctimeMs } = stat;
  // Where the modification time was set by hand, only the change time tells, and samples may miss.
  const isSetByHand = mtimeMs <= ctimeMs - TICK_MS || mtimeMs > now + TICK_MS;
  const left = ctimeMs + 1000 + TICK_MS - now;
  const isSampled = hasCoarseClock(stat) && size > SAMPLES * SAMPLE_BYTES;
  if (isSampled && isSetByHand && left > 0 && left <= 1000 + TICK_MS) return left;
  return ageMs(stat, now) < TICK_MS ? TICK_MS : 0;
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
  const ms = stat?.kind === "file" && stat.size > SMALL_BYTES ? waitMs(stat, Date.now()) : 0;
  return ms > 0 ? sleep(ms).then(find) : found;
}
