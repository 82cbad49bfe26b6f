import type { ByteRange } from "../http/ranges.ts";
import type { Connection } from "../engines/connection.ts";
import { cutOff } from "../engines/special_responses.ts";
import type { DiskFile } from "../disk/disk.ts";
import type { MaybePromise } from "../disk/types.ts";
import type { ServedFile } from "./served_file.ts";
import { closeQuietly, isEmbedded, isMissing, openPatiently } from "./source.ts";

const CHUNK_BYTES = 64 * 1024;
/** Fewer, larger reads are faster on a slow disk, and where one buffer is reused. */
const LARGE_CHUNK_BYTES = 256 * 1024;

const LOSSES = {
  deleted: "it was deleted before it was opened. To delete it after sending, pass temporary: true",
  changed: "it was changed before it was opened",
  shrunk: "it became shorter while it was being sent",
};

/** Logs that a response has lost its file, which the client sees only as a failed download. */
export function reportLoss(path: string, loss: keyof typeof LOSSES): void {
  console.error(`Cannot send the file "${path}": ${LOSSES[loss]}`);
}

/**
 * Gives a test of whether a stream goes straight to the socket, so that a chunk may be freed once it
 * is taken. Middleware that reads or clones the body may keep its chunks, and so may whoever called
 * `fetch`.
 */
export function watchDelivery(connection: Connection, stream: ReadableStream): () => boolean {
  let goesToSocket = false;
  if (connection.server?.isOurs) {
    connection.onDelivery(({ body }) => goesToSocket = body === stream && !stream.locked);
  }
  return () => goesToSocket;
}

/** Options of {@linkcode readStream}. */
export interface ReadOptions {
  /** Whether the reader no longer needs our reference to a chunk once it asks for the next. */
  isTaken?(): boolean;
  /** Whether a chunk that is taken has also been sent, so that its buffer may be filled again. */
  reuses?: boolean;
}

/**
 * Streams ranges of a file, and any bytes between them. The file is opened by the first read, so a
 * response that is never sent holds nothing.
 */
export function readStream(
  { path, stat, source: { disk } }: ServedFile,
  parts: readonly (Uint8Array | ByteRange)[],
  { isTaken, reuses }: ReadOptions = {},
): ReadableStream<Uint8Array> {
  let controller: ReadableStreamDefaultController<Uint8Array>;
  let opening: Promise<DiskFile> | undefined;
  let file: DiskFile | undefined;
  let ended = false;
  let index = 0;
  let done = 0;
  let chunk: Uint8Array<ArrayBuffer> | undefined;

  function end(): void {
    if (ended) return;
    ended = true;
    opening?.then(closeQuietly, () => {});
  }

  function lose(loss: keyof typeof LOSSES): void {
    if (ended) return;
    reportLoss(path, loss);
    controller.error(cutOff(`The file was ${loss}`));
    end();
  }

  function fail(error: unknown): void {
    if (isMissing(error)) return lose("deleted");
    if (ended) return;
    console.error('Cannot send the file "%s":', path, error);
    controller.error(cutOff("The file cannot be read"));
    end();
  }

  function enqueue(bytes: Uint8Array): void {
    controller.enqueue(bytes);
    if (index < parts.length) return;
    controller.close();
    end();
  }

  /** Opens the same file that the headers describe. One that has only grown since will do. */
  async function openSame(): Promise<void> {
    const opened = await (opening = openPatiently(disk, path));
    if (ended) return;
    const now = await opened.stat();
    const isSame = now.ino === stat.ino && (now.mtimeMs === stat.mtimeMs || now.size > stat.size);
    if (!isSame && !isEmbedded(stat)) return lose("changed");
    file = opened;
    if (!ended) await next();
  }

  function afterRead(count: number, left: number): void {
    if (ended) return;
    if (count === 0) return lose("shrunk");
    done = count === left ? 0 : done + count;
    if (done === 0) index++;
    enqueue(count === chunk!.length ? chunk! : chunk!.subarray(0, count));
  }

  function next(): MaybePromise<void> {
    const part = parts[index]!;
    if (part instanceof Uint8Array) {
      index++;
      return enqueue(part);
    }
    if (file === undefined) return openSame();
    const left = part.end + 1 - part.start - done;
    const length = Math.min(left, disk.isSlow || reuses ? LARGE_CHUNK_BYTES : CHUNK_BYTES);
    if (!(reuses && chunk?.length === length && isTaken?.())) {
      // Detaching the buffer frees it as soon as it is sent. Waiting for the garbage collector
      // would hold tens of megabytes, and make each new chunk slower to allocate.
      if (isTaken?.()) chunk?.buffer.transfer(0);
      chunk = new Uint8Array(length);
    }
    const count = file.read(chunk, part.start + done);
    return typeof count === "number"
      ? afterRead(count, left)
      : count.then((n) => afterRead(n, left));
  }

  return new ReadableStream({
    start: (given) => void (controller = given),
    pull() {
      try {
        return next()?.catch(fail);
      } catch (error) {
        fail(error);
      }
    },
    cancel: end,
  }, { highWaterMark: 0 });
}
