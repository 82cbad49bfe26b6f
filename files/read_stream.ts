import { cutOff } from "../runtime/cut_off.ts";
import type { ByteRange } from "../http/ranges.ts";
import { builtins } from "../runtime/builtins.ts";
import type { Found } from "./root.ts";
import { isEmbedded, statOpen } from "./source.ts";

const CHUNK_BYTES = 64 * 1024;

/** Opens the very file that the headers describe. One that has only grown since will do. */
function openSame({ path, stat }: Found): number {
  let fd: number;
  try {
    fd = builtins.fs.openSync(path, "r");
  } catch {
    throw cutOff("The file is gone");
  }
  const now = statOpen(fd);
  if (
    isEmbedded(stat) ||
    (now.ino === stat.ino && (now.mtimeMs === stat.mtimeMs || now.size > stat.size))
  ) return fd;
  builtins.fs.closeSync(fd);
  throw cutOff("The file has changed");
}

/**
 * Streams ranges of a file, and any bytes between them. The file is opened by the first read, so a
 * response that is never sent holds nothing. `isTaken` says whether the reader has taken its own
 * hold on a chunk by the time that it asks for the next.
 */
export function readStream(
  file: Found,
  parts: readonly (Uint8Array | ByteRange)[],
  isTaken = (): boolean => false,
): ReadableStream<Uint8Array> {
  let fd: number | undefined;
  let index = 0;
  let done = 0;
  let chunk: Uint8Array<ArrayBuffer> | undefined;
  const close = (): void => {
    if (fd !== undefined) builtins.fs.closeSync(fd);
    fd = undefined;
  };

  function next(): Uint8Array {
    const part = parts[index]!;
    if (part instanceof Uint8Array) {
      index++;
      return part;
    }
    fd ??= openSame(file);
    const left = part.end + 1 - part.start - done;
    // Letting go frees a chunk the moment that it is sent. Left to the collector, tens of megabytes
    // pile up and each new chunk lands on cold pages. Reusing one buffer could send wrong bytes.
    if (isTaken()) chunk?.buffer.transfer(0);
    chunk = new Uint8Array(Math.min(left, CHUNK_BYTES));
    const count = builtins.fs.readSync(fd, chunk, 0, chunk.length, part.start + done);
    if (count === 0) throw cutOff("The file has shrunk");
    done = count === left ? 0 : done + count;
    if (done === 0) index++;
    return count === chunk.length ? chunk : chunk.subarray(0, count);
  }

  return new ReadableStream({
    pull(controller) {
      try {
        controller.enqueue(next());
        if (index < parts.length) return;
        controller.close();
      } catch (error) {
        controller.error(error);
      }
      close();
    },
    cancel: close,
  }, { highWaterMark: 0 });
}
