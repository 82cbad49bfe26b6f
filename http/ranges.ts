import { allowsRange, type HeaderSource, type Validators } from "./conditions.ts";
import { HttpError, quote } from "./errors.ts";

/** The first and last byte of a range, both included. */
export interface ByteRange {
  start: number;
  end: number;
}

/** Each range costs a read and a part's head, however few bytes it asks for. */
const MAX_RANGES = 100;

/**
 * The ranges that a Range header asks of `size` bytes (RFC 9110, section 14), or undefined to send
 * the whole. Throws a 400 when it is malformed, and a 416 when nothing can be sent.
 */
export function parseRange(header: string, size: number): ByteRange[] | undefined {
  if (!/^bytes=/i.test(header)) return undefined;
  const refuse = (status: number, why: string): HttpError =>
    new HttpError(status, `Cannot serve the range ${quote(header)}: ${why}`, {
      headers: status === 416 ? { "content-range": `bytes */${size}` } : {},
    });
  const specs = header.slice(6).split(",").map((spec) => spec.trim()).filter((spec) => spec !== "");
  if (specs.length === 0) throw refuse(400, "it names no bytes");
  if (specs.length > MAX_RANGES) throw refuse(416, `it has more than ${MAX_RANGES} parts`);

  const ranges: ByteRange[] = [];
  for (const spec of specs) {
    const [, first, last] = /^(\d*)-(\d*)$/.exec(spec) ?? [];
    if (!first && !last) {
      throw refuse(400, 'write it like "bytes=0-499", "bytes=500-" or "bytes=-500"');
    }
    if (first && last && Number(last) < Number(first)) {
      throw refuse(400, "it ends before it starts");
    }
    const start = first ? Number(first) : Math.max(size - Number(last), 0);
    const end = first && last ? Math.min(Number(last), size - 1) : size - 1;
    if (start <= end) ranges.push({ start, end });
    // The last bytes of nothing can be had, but no Content-Range can say so.
    else if (!first && Number(last) > 0) return undefined;
  }
  if (ranges.length === 0) throw refuse(416, `the file has ${size} bytes`);
  return ranges.length > 1 ? withoutOverlaps(ranges) : ranges;
}

/** Keeps the client's order, unless it asks for a byte twice: no reply is larger than the file. */
function withoutOverlaps(ranges: ByteRange[]): ByteRange[] {
  const merged: ByteRange[] = [];
  for (const range of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && range.start <= last.end) last.end = Math.max(last.end, range.end);
    else merged.push({ ...range });
  }
  return merged.length === ranges.length ? ranges : merged;
}

/** The ranges that a GET asks for, or undefined if it gets the whole, as when its `If-Range` fails. */
export function requestedRanges(
  request: HeaderSource,
  validators: Validators,
  size: number,
): ByteRange[] | undefined {
  const header = request.peek("range");
  const counts = header !== null && allowsRange(request.peek("if-range"), validators);
  return counts ? parseRange(header, size) : undefined;
}

export function contentRange({ start, end }: ByteRange, size: number): string {
  return `bytes ${start}-${end}/${size}`;
}

/** A `multipart/byteranges` body: its framing as bytes, and the ranges to send in between. */
export function byteRangeParts(
  ranges: ByteRange[],
  size: number,
  type: string,
  boundary: string,
): (Uint8Array | ByteRange)[] {
  const encoder = new TextEncoder();
  return [
    ...ranges.flatMap((range, index) => [
      encoder.encode(
        `${index > 0 ? "\r\n" : ""}--${boundary}\r\nContent-Type: ${type}\r\nContent-Range: ${
          contentRange(range, size)
        }\r\n\r\n`,
      ),
      range,
    ]),
    encoder.encode(`\r\n--${boundary}--\r\n`),
  ];
}
