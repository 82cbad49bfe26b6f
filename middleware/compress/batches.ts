import { toBytes } from "../../context/responses.ts";
import type { ReadResult, StreamReader } from "../../runtime/types.ts";

/** Enough to compress well, and little enough to compress without leaving this thread. */
export const BATCH_BYTES = 64 * 1024;
/** A larger chunk, such as a whole JSON document, is split: Deno compresses on this thread. */
const LARGEST_CHUNK_BYTES = 4 * BATCH_BYTES;
/** So that a source of endless empty chunks cannot keep us from the event loop. */
const BATCH_READS = 4096;

/** Reads a body in batches of what it has ready, so that none of it waits for what comes later. */
export class Batches {
  readonly #reader: StreamReader<unknown>;
  /** A read that outlasted the previous batch. */
  #read: Promise<ReadResult<unknown>> | undefined;
  /** Whether the latest batch was the last. */
  done = false;

  constructor(body: ReadableStream<unknown>) {
    this.#reader = body.getReader();
  }

  /** What the body gives without a pause, which may be nothing. */
  async ready(): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    let size = 0;
    const pause = Promise.withResolvers<undefined>();
    const timer = setTimeout(() => pause.resolve(undefined), 0);
    try {
      while (!this.done && size < BATCH_BYTES && chunks.length < BATCH_READS) {
        const result = await Promise.race([this.#read ??= this.#reader.read(), pause.promise]);
        if (result === undefined) break;
        this.#read = undefined;
        if (result.done) this.done = true;
        else size += chunks[chunks.push(this.#startOf(toBytes(result.value))) - 1]!.length;
      }
    } finally {
      clearTimeout(timer);
    }
    return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
  }

  /** Leaves the rest of a large chunk for the next read. */
  #startOf(chunk: Uint8Array): Uint8Array {
    if (chunk.length <= LARGEST_CHUNK_BYTES) return chunk;
    this.#read = Promise.resolve({ done: false, value: chunk.subarray(LARGEST_CHUNK_BYTES) });
    return chunk.subarray(0, LARGEST_CHUNK_BYTES);
  }

  /** Waits for the body to go on, and gives what it then has ready. */
  async next(): Promise<Uint8Array> {
    await (this.#read ??= this.#reader.read());
    return this.ready();
  }

  cancel(reason?: unknown): void {
    this.#reader.cancel(reason).catch(() => {});
  }
}
