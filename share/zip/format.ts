// The records of a zip file, as PKWARE's APPNOTE 6.3 describes them. Nothing is compressed, so every
// offset is known before the first byte is read.

/** Part of each ETag. Raise it when the same entries would give other bytes. */
export const FORMAT_VERSION = 1;

/** A field with this value stands for one in a ZIP64 record. */
const MAX_32 = 0xffffffff;
const MAX_16 = 0xffff;
export const MAX_NAME_BYTES = MAX_16;

const UTF8_FLAG = 0x800;
const DESCRIPTOR_FLAG = 0x8;
const MADE_ON_UNIX = 3 << 8 | 45;
const TIME_FIELD_BYTES = 9;

/** What the records say of one file or folder. */
export interface Header {
  /** A folder's ends in "/". */
  readonly name: string;
  readonly size: number;
  readonly modifiedMs: number;
  readonly isExecutable: boolean;
  /** Whether the checksum follows the data, so that the data need not be read twice. */
  readonly hasDescriptor: boolean;
  /** Where its local header starts. */
  readonly offset: number;
}

/** Writes little-endian fields in order. */
class Fields {
  readonly bytes: Uint8Array;
  #at = 0;

  constructor(length: number) {
    this.bytes = new Uint8Array(length);
  }

  u8(value: number): this {
    this.bytes[this.#at++] = value;
    return this;
  }

  u16(value: number): this {
    return this.u8(value).u8(value >>> 8);
  }

  u32(value: number): this {
    return this.u16(value).u16(value >>> 16);
  }

  u64(value: number): this {
    return this.u32(value % 2 ** 32).u32(Math.floor(value / 2 ** 32));
  }

  text(text: string): this {
    const bytes = Buffer.from(text);
    this.bytes.set(bytes, this.#at);
    this.#at += bytes.length;
    return this;
  }

  /** The exact time in UTC, which most programs prefer to the MS-DOS one. */
  timeField(ms: number): this {
    const seconds = Math.min(Math.max(Math.floor(ms / 1000), 0), MAX_32);
    return this.u16(0x5455).u16(5).u8(1).u32(seconds);
  }

  zip64Field(values: readonly number[]): this {
    if (values.length > 0) this.u16(1).u16(8 * values.length);
    for (const value of values) this.u64(value);
    return this;
  }
}

/** The date and time as MS-DOS kept them: local, in steps of 2 s, from 1980 to 2107. */
export function dosTime(ms: number): number {
  const date = new Date(ms);
  const year = date.getFullYear() - 1980;
  if (year < 0) return 0x00210000;
  if (year > 127) return 0xff9fbf7d;
  const day = year << 9 | date.getMonth() + 1 << 5 | date.getDate();
  return day * 0x10000 + (date.getHours() << 11 | date.getMinutes() << 5 | date.getSeconds() >> 1);
}

function isHuge({ size }: Header): boolean {
  return size >= MAX_32;
}

/** The values that do not fit their fields in the central directory. */
function overflows({ size, offset }: Header): number[] {
  return [size, size, offset].filter((value) => value >= MAX_32);
}

function extraBytes(zip64Values: number): number {
  return TIME_FIELD_BYTES + (zip64Values > 0 ? 4 + 8 * zip64Values : 0);
}

/** The fields that a local header and its central record share, up to the checksum. */
function describe(fields: Fields, header: Header): Fields {
  return fields.u16(overflows(header).length > 0 ? 45 : 20)
    .u16(UTF8_FLAG | (header.hasDescriptor ? DESCRIPTOR_FLAG : 0))
    .u16(0).u32(dosTime(header.modifiedMs));
}

export function localHeaderBytes(header: Header): number {
  return 30 + Buffer.byteLength(header.name) + extraBytes(isHuge(header) ? 2 : 0);
}

/** With a descriptor, pass 0 as `crc`. */
export function localHeader(header: Header, crc: number): Uint8Array {
  const zip64 = isHuge(header) ? [0, 0] : [];
  const size = isHuge(header) ? MAX_32 : header.hasDescriptor ? 0 : header.size;
  return describe(new Fields(localHeaderBytes(header)).u32(0x04034b50), header)
    .u32(crc).u32(size).u32(size)
    .u16(Buffer.byteLength(header.name)).u16(extraBytes(zip64.length))
    .text(header.name).zip64Field(zip64).timeField(header.modifiedMs).bytes;
}

export function descriptorBytes(header: Header): number {
  return !header.hasDescriptor ? 0 : isHuge(header) ? 24 : 16;
}

export function descriptor(header: Header, crc: number): Uint8Array {
  const { size } = header;
  const fields = new Fields(descriptorBytes(header)).u32(0x08074b50).u32(crc);
  return (isHuge(header) ? fields.u64(size).u64(size) : fields.u32(size).u32(size)).bytes;
}

export function centralRecordBytes(header: Header): number {
  return 46 + Buffer.byteLength(header.name) + extraBytes(overflows(header).length);
}

export function centralRecord(header: Header, crc: number): Uint8Array {
  const zip64 = overflows(header);
  const size = Math.min(header.size, MAX_32);
  const isFolder = header.name.endsWith("/");
  const mode = isFolder ? 0o40755 : header.isExecutable ? 0o100755 : 0o100644;
  return describe(new Fields(centralRecordBytes(header)).u32(0x02014b50).u16(MADE_ON_UNIX), header)
    .u32(crc).u32(size).u32(size)
    .u16(Buffer.byteLength(header.name)).u16(extraBytes(zip64.length))
    .u16(0).u16(0).u16(0) // No comment, the first disk, and not known to be text.
    .u16(isFolder ? 0x10 : 0).u16(mode).u32(Math.min(header.offset, MAX_32))
    .text(header.name).zip64Field(zip64).timeField(header.modifiedMs).bytes;
}

/** What follows a central directory of `count` records, which lies from `start` up to `end`. */
export function endRecords(count: number, start: number, end: number): Uint8Array {
  const size = end - start;
  const isZip64 = count >= MAX_16 || end >= MAX_32;
  const fields = new Fields(isZip64 ? 98 : 22);
  if (isZip64) {
    fields.u32(0x06064b50).u64(44).u16(MADE_ON_UNIX).u16(45).u32(0).u32(0)
      .u64(count).u64(count).u64(size).u64(start);
    fields.u32(0x07064b50).u32(0).u64(end).u32(1);
  }
  const short = Math.min(count, MAX_16);
  return fields.u32(0x06054b50).u16(0).u16(0).u16(short).u16(short)
    .u32(Math.min(size, MAX_32)).u32(Math.min(start, MAX_32)).u16(0).bytes;
}
