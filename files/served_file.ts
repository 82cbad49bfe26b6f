import type { ResponseTemplate } from "../engines/connection.ts";
import type { FileStat } from "../disk/types.ts";
import { isUtf8Text } from "../http/body/charset_guess.ts";
import type { Validators } from "../http/conditions.ts";
import { contentType } from "../http/media_types.ts";
import { BoundedMap } from "../util/bounded_map.ts";
import type { Found } from "./root.ts";
import { type FileSource, isEmbedded } from "./source.ts";
import { contentTag, isSettled, largeFileTag, SMALL_BYTES } from "./tags.ts";

export { contentTag, ownTagsIn } from "./tags.ts";

/** How much of a larger text file is read to tell its character set. */
const HEAD_BYTES = 64 * 1024;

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
    etag: await (content ? contentTag(content) : largeFileTag(found, source)),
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
  const etag = await (content ? contentTag(content) : largeFileTag(found, source));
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
