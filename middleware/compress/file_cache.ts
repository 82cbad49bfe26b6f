// Only files are cached, because only their tags are known to stand for the same bytes for everyone.
import { BoundedMap } from "../../util/bounded_map.ts";
import { contentTag, type ServedFile } from "../../files/served_file.ts";
import { isSameState } from "../../files/source.ts";
import { errorCode } from "../../http/errors.ts";
import { encodeAsync } from "./encoders.ts";

const MAX_FILE_BYTES = 8 * 1024 * 1024;
const CACHE_BYTES = 32 * 1024 * 1024;
/** How much file content may be in memory at once, waiting to be compressed. */
const WORK_BYTES = 32 * 1024 * 1024;
/** The estimated size of an entry besides its key and content. */
const ENTRY_BYTES = 512;

type Encoded = Promise<Uint8Array | undefined>;

/** By coding and path. An edit replaces the entry, so old versions take no room. */
const cache = /* @__PURE__ */ new BoundedMap<{ tag: string; encoded: Encoded }>(CACHE_BYTES);
let workBytes = 0;
/** Files are compressed one at a time, so that they take one thread. */
let queueEnd: Promise<unknown> = /* @__PURE__ */ Promise.resolve();

/** Gives undefined if there is no file descriptor left for a thread. */
function encodeQueued(coding: string, content: Uint8Array, path: string): Encoded {
  const encoded = queueEnd.then(() => encodeAsync(coding, content, path));
  queueEnd = encoded.catch(() => {});
  // A copy, since zlib gives a view of a larger buffer, which the cache would keep alive.
  return encoded.then((bytes) => new Uint8Array(bytes), (error) => {
    if (errorCode(error) !== "EMFILE") throw error;
    return undefined;
  });
}

/** Gives undefined if there is no room for the file, or if it is no longer the one described. */
async function withContent(file: ServedFile, use: (content: Uint8Array) => Encoded): Encoded {
  const { path, stat, source } = file;
  if (workBytes + stat.size > WORK_BYTES) return undefined;
  workBytes += stat.size;
  try {
    if (file.bytes) return await use(file.bytes);
    const content = await source.read(path);
    const after = await source.stat(path);
    return after && isSameState(after, stat) ? await use(content) : undefined;
  } finally {
    workBytes -= stat.size;
  }
}

/** Shares one result among all who ask for a version. A failure is not kept. */
function once(key: string, tag: string, make: () => Encoded): Encoded {
  const known = cache.get(key);
  if (known?.tag === tag) return known.encoded;
  const entry = { tag, encoded: make() };
  const cost = ENTRY_BYTES + 2 * key.length;
  cache.set(key, entry, cost);
  entry.encoded.catch(() => undefined).then((bytes) => {
    if (cache.get(key) !== entry) return;
    if (bytes) cache.set(key, entry, cost + bytes.length);
    else cache.delete(key);
  });
  return entry.encoded;
}

/** A file's compressed form, or undefined if this response must be compressed as it is sent. */
export function encodeFile(coding: string, file: ServedFile): Encoded | undefined {
  if (file.stat.size > MAX_FILE_BYTES) return undefined;
  const key = `${coding} ${file.path}`;
  if (file.bytes || file.isSettled) {
    return once(
      key,
      file.etag,
      () => withContent(file, (bytes) => encodeQueued(coding, bytes, file.path)),
    );
  }
  // A large file's tag is made of its timestamps, which a second save just now may not alter.
  return withContent(
    file,
    async (bytes) =>
      once(key, await contentTag(bytes), () => encodeQueued(coding, bytes, file.path)),
  );
}
