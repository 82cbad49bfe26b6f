import { giveWay } from "../../runtime/turns.ts";
import { isSettled } from "../../files/tags.ts";
import { closeQuietly, isSameState, openPatiently } from "../../files/source.ts";
import type { ByteRange } from "../../http/ranges.ts";
import { builtins } from "../../runtime/builtins.ts";
import { BoundedMap } from "../../util/bounded_map.ts";
import {
  centralRecord,
  centralRecordBytes,
  descriptor,
  descriptorBytes,
  localHeader,
  localHeaderBytes,
} from "./format.ts";
import { CHUNK_BYTES, type Layout, type Member, versionOf, type ZippedFile } from "./layout.ts";

/** The checksums of large files, so that a download which resumes need not read them again. */
const checksums = /* @__PURE__ */ new BoundedMap<number>(4 * 1024 * 1024);

function keyOf({ path, stat }: ZippedFile): string {
  return `${versionOf(stat)} ${path}`;
}

/** Reads one range of a zip's bytes. */
export class ZipReader {
  readonly #layout: Layout;
  readonly #start: number;
  /** The first byte after the range. */
  readonly #end: number;
  #isStopped = false;

  constructor(layout: Layout, { start, end }: ByteRange) {
    this.#layout = layout;
    this.#start = start;
    this.#end = end + 1;
  }

  /** Makes the work that is under way fail at its next step. */
  stop(): void {
    this.#isStopped = true;
  }

  /** The bytes in order. Each piece may be overwritten once the next is asked for. */
  async *pieces(): AsyncGenerator<Uint8Array> {
    const { members, ending, size } = this.#layout;
    // Beside the download, so that the client does not meet a long silence before the end.
    const skipped = this.#sumSkipped();
    skipped.catch(() => {});
    const crcOf = async (member: Member): Promise<number> => {
      if (member.crc === undefined) await skipped;
      return member.crc!;
    };
    const buffer = new Uint8Array(CHUNK_BYTES);
    for (const member of members) {
      const { offset, hasDescriptor } = member;
      const dataAt = offset + localHeaderBytes(member);
      const dataEnd = dataAt + member.size;
      await giveWay();
      if (!this.#meets(offset, dataEnd + descriptorBytes(member))) continue;
      if (!hasDescriptor) {
        const bytes = await this.#readWhole(member, buffer);
        yield this.#clip(localHeader(member, member.crc!), offset);
        yield this.#clip(bytes, dataAt);
        continue;
      }
      yield this.#clip(localHeader(member, 0), offset);
      const from = Math.max(this.#start - dataAt, 0);
      const to = Math.min(this.#end - dataAt, member.size);
      if (from < to) yield* this.#read(member, buffer, from, to);
      if (this.#end > dataEnd) yield this.#clip(descriptor(member, await crcOf(member)), dataEnd);
    }
    for (const member of members) {
      await giveWay();
      if (!this.#meetsCentral(member)) continue;
      yield this.#clip(centralRecord(member, await crcOf(member)), member.centralOffset);
    }
    yield this.#clip(ending, size - ending.length);
  }

  /** Whether the range has any of the bytes from `start` up to `end`. */
  #meets(start: number, end: number): boolean {
    return start < this.#end && end > this.#start;
  }

  #meetsCentral(member: Member): boolean {
    return this.#meets(member.centralOffset, member.centralOffset + centralRecordBytes(member));
  }

  /** What the range has of bytes that lie at an offset. */
  #clip(bytes: Uint8Array, at: number): Uint8Array {
    return bytes.subarray(Math.max(this.#start - at, 0), Math.max(this.#end - at, 0));
  }

  /** Finds the checksums that the range has, of content that starts before it. */
  async #sumSkipped(): Promise<void> {
    let buffer: Uint8Array | undefined;
    for (const member of this.#layout.members) {
      if (member.offset >= this.#start) return;
      await giveWay();
      const dataEnd = member.offset + localHeaderBytes(member) + member.size;
      const hasDescriptor = member.hasDescriptor &&
        this.#meets(dataEnd, dataEnd + descriptorBytes(member));
      if (!hasDescriptor && !this.#meetsCentral(member)) continue;
      if (member.hasDescriptor) member.crc ??= checksums.get(keyOf(member.content as ZippedFile));
      if (member.crc !== undefined) continue;
      buffer ??= new Uint8Array(CHUNK_BYTES);
      if (!member.hasDescriptor) await this.#readWhole(member, buffer);
      else for await (const _ of this.#read(member, buffer, 0, member.size));
    }
  }

  /** The content of bytes, or of a file that fits in the buffer. It notes the checksum. */
  async #readWhole(member: Member, buffer: Uint8Array): Promise<Uint8Array> {
    const { content, size } = member;
    if (!(content instanceof Uint8Array)) {
      for await (const _ of this.#read(member, buffer, 0, size));
      return buffer.subarray(0, size);
    }
    let crc = 0;
    for (let at = 0; at < size; at += CHUNK_BYTES) {
      crc = builtins.zlib.crc32(content.subarray(at, at + CHUNK_BYTES), crc);
      await giveWay();
    }
    member.crc = crc;
    return content;
  }

  /** Reads a part of a file, a full buffer at a time. If that is all of it, it notes the checksum. */
  async *#read(
    member: Member,
    buffer: Uint8Array,
    from: number,
    to: number,
  ): AsyncGenerator<Uint8Array> {
    const content = member.content as ZippedFile;
    const changed = (): Error => new Error(`"${content.path}" has changed since the zip began`);
    const isWhole = to - from === member.size;
    const wasSettled = isSettled(content.stat, Date.now());
    let crc = 0;
    const file = await openPatiently(this.#layout.source.disk, content.path);
    try {
      // No byte may go out of a file that has taken the place of the one that the app chose.
      if (!isSameState(await file.stat(), content.stat)) throw changed();
      for (let at = from; at < to; at += buffer.length) {
        const bytes = buffer.subarray(0, to - at);
        for (let filled = 0; filled < bytes.length;) {
          const count = await file.read(bytes.subarray(filled), at + filled);
          if (count === 0) throw changed();
          filled += count;
        }
        if (isWhole) crc = builtins.zlib.crc32(bytes, crc);
        const isLast = at + bytes.length === to;
        if (isLast && !isSameState(await file.stat(), content.stat)) throw changed();
        await giveWay();
        if (this.#isStopped) throw new Error("The download has ended");
        yield bytes;
      }
    } finally {
      await closeQuietly(file);
    }
    if (!isWhole) return;
    member.crc = crc;
    const key = keyOf(content);
    if (member.hasDescriptor && wasSettled) checksums.set(key, crc, 128 + 2 * key.length);
  }
}
