import { diskOfFile } from "../../disk/disk.ts";
import { giveWay, mapInTurns } from "../../runtime/turns.ts";
import type { FileStat } from "../../disk/types.ts";
import { afterTick, contentTag } from "../../files/tags.ts";
import { FileSource, isEmbedded } from "../../files/source.ts";
import { HttpError, quote } from "../../http/errors.ts";
import { builtins } from "../../runtime/builtins.ts";
import type { CheckedEntry } from "./entries.ts";
import {
  centralRecordBytes,
  descriptorBytes,
  dosTime,
  endRecords,
  FORMAT_VERSION,
  type Header,
  localHeaderBytes,
} from "./format.ts";

/** The size of a read. A file that fits in one has its checksum in its header. */
export const CHUNK_BYTES = 128 * 1024;
/** How many files are looked at together, which hides the round trips to a network share. */
const BATCH = 8;

/** The state in which a file on the disk must still be when it is read. */
export interface ZippedFile {
  readonly path: string;
  readonly stat: FileStat;
}

/** An entry with its place in the zip. */
export interface Member extends Header {
  readonly content: ZippedFile | Uint8Array;
  modifiedMs: number;
  offset: number;
  /** Where its record in the central directory starts. */
  centralOffset: number;
  /** Known once all of its content has been read. */
  crc: number | undefined;
}

/** All that can be known of a zip without reading its files. */
export interface Layout {
  readonly source: FileSource;
  readonly members: readonly Member[];
  /** The records that end the zip. */
  readonly ending: Uint8Array;
  readonly size: number;
  readonly etag: string;
}

/** One disk for all files, because a tree's folders are too many to measure one by one. */
async function sourceOf(entries: readonly CheckedEntry[]): Promise<FileSource> {
  let common: string | undefined;
  await mapInTurns(entries, ({ content }) => {
    if (typeof content !== "string") return;
    common ??= content;
    while (!content.startsWith(common)) common = common.slice(0, -1);
  });
  return new FileSource(diskOfFile(`${common ?? ""}_`));
}

/** Finds a file and proves that it can be read, while an error can still be the answer. */
async function findFile(
  source: FileSource,
  name: string,
  path: string,
): Promise<Member["content"]> {
  const refuse = (status: number, why: string, cause?: unknown): HttpError =>
    new HttpError(status, `Cannot put ${quote(name)} in the zip: ${why}`, { cause });
  try {
    const file = await afterTick(async () => {
      const stat = await source.stat(path);
      return stat && { path, stat };
    });
    if (file?.stat.kind !== "file") throw refuse(404, file ? "it is not a file" : "it is missing");
    // A file in a Bun executable cannot be opened.
    if (isEmbedded(file.stat)) return await source.read(path);
    await source.checkOpens(path);
    return file;
  } catch (error) {
    const isDenied = error instanceof HttpError && error.status === 403;
    throw isDenied ? refuse(403, "the server has no permission to read it", error) : error;
  }
}

async function toMember(source: FileSource, entry: CheckedEntry): Promise<Member> {
  const { name } = entry;
  const content = typeof entry.content === "string"
    ? await findFile(source, name, entry.content)
    : entry.content;
  const stat = content instanceof Uint8Array ? undefined : content.stat;
  const size = stat?.size ?? (content as Uint8Array).length;
  return {
    name,
    content,
    size,
    modifiedMs: entry.modifiedMs ?? stat?.mtimeMs ?? -Infinity,
    isExecutable: ((stat?.mode ?? 0) & 0o100) !== 0,
    hasDescriptor: stat !== undefined && size > CHUNK_BYTES,
    offset: 0,
    centralOffset: 0,
    crc: undefined,
  };
}

/** Text that changes when a file does. */
export function versionOf({ size, mtimeMs, ctimeMs, ino }: FileStat): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

async function tagOf(members: readonly Member[]): Promise<string> {
  const hash = builtins.crypto.createHash("sha256");
  for (const { name, content, modifiedMs, isExecutable } of members) {
    const version = content instanceof Uint8Array
      ? await contentTag(content)
      : versionOf(content.stat);
    hash.update(`${name}\0${version} ${modifiedMs} ${dosTime(modifiedMs)} ${isExecutable}\0`);
    await giveWay();
  }
  return `"zip${FORMAT_VERSION}.${hash.digest("base64url").slice(0, 22)}"`;
}

/** Looks at each file, and gives each record its place. Throws a 404 or 403 for a file that is not to be had. */
export async function layOut(
  entries: readonly CheckedEntry[],
  signal: AbortSignal,
): Promise<Layout> {
  const source = await sourceOf(entries);
  const members: Member[] = [];
  for (let at = 0; at < entries.length; at += BATCH) {
    const batch = entries.slice(at, at + BATCH).map((entry) => toMember(source, entry));
    members.push(...await Promise.all(batch));
    await giveWay();
    signal.throwIfAborted();
  }
  const newestMs = members.reduce(
    (newest, { modifiedMs }) => Math.max(newest, modifiedMs),
    -Infinity,
  );
  let end = 0;
  await mapInTurns(members, (member) => {
    if (member.modifiedMs === -Infinity) {
      member.modifiedMs = Math.max(newestMs, Date.UTC(1980, 0, 2));
    }
    member.offset = end;
    end += localHeaderBytes(member) + member.size + descriptorBytes(member);
  });
  const centralStart = end;
  await mapInTurns(members, (member) => {
    member.centralOffset = end;
    end += centralRecordBytes(member);
  });
  const ending = endRecords(members.length, centralStart, end);
  return { source, members, ending, size: end + ending.length, etag: await tagOf(members) };
}
