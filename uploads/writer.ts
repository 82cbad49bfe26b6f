import type { FileHandle } from "node:fs/promises";

/** Each write is a trip to another thread, so chunks gather until there is this much, or time is up. */
const BATCH_BYTES = 512 * 1024;
const BATCH_MS = 5;
/** How far reading may run ahead of the disk. */
const AHEAD_BYTES = 4 * BATCH_BYTES;
/** What a chunk counts for at least, since even one byte costs memory and a slot in the write. */
const MIN_CHUNK_BYTES = 4096;
/** The disk starts on the data this often, so that the last sync has little left to wait for. */
const SYNC_BYTES = 32 * 1024 * 1024;

/** Writes a file in order, while its caller goes on reading from the network. */
export class FileWriter {
  readonly #handle: FileHandle;
  #position: number;
  #synced: number;
  #batch: Uint8Array[] = [];
  #batchBytes = 0;
  /** In batches that have been started and are not yet written. */
  #aheadBytes = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** These two never reject: the first failure is kept for the next call. */
  #writing = Promise.resolve();
  #syncing: Promise<void> | undefined;
  #failure: unknown;
  #closed: Promise<void> | undefined;

  constructor(handle: FileHandle, position = 0) {
    this.#handle = handle;
    this.#position = this.#synced = position;
  }

  /** Where the next byte goes, counting only what has been written. */
  get position(): number {
    return this.#position;
  }

  /**
   * Gives a promise when the caller must wait. Bytes that are `lent` have been written by the time
   * that it resolves, and any others must stay unchanged for good.
   */
  write(bytes: Uint8Array, lent = false): Promise<void> | undefined {
    if (this.#failure) throw this.#failure;
    this.#batch.push(bytes);
    this.#batchBytes += Math.max(bytes.length, MIN_CHUNK_BYTES);
    if (lent || this.#batchBytes >= BATCH_BYTES) this.#startBatch();
    else this.#timer ??= setTimeout(() => this.#startBatch(), BATCH_MS);
    if (lent || this.#aheadBytes >= AHEAD_BYTES) return this.#writing;
  }

  /** Puts all that it took on the disk, and closes the file whether or not that works. */
  async finish(): Promise<void> {
    try {
      await this.#settle();
      if (this.#failure) throw this.#failure;
      await this.#handle.sync();
    } finally {
      await this.close();
    }
  }

  /** Closes the file once nothing is under way. It may be called again. */
  close(): Promise<void> {
    return this.#closed ??= this.#settle().then(() => this.#handle.close());
  }

  async #settle(): Promise<void> {
    this.#startBatch();
    await this.#writing;
    await this.#syncing;
  }

  #startBatch(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    const [batch, bytes] = [this.#batch, this.#batchBytes];
    this.#timer = undefined;
    this.#batch = [];
    this.#batchBytes = 0;
    this.#aheadBytes += bytes;
    this.#writing = this.#writing.then(() => this.#writeAll(batch)).catch(this.#fail)
      .then(() => void (this.#aheadBytes -= bytes));
  }

  async #writeAll(batch: Uint8Array[]): Promise<void> {
    while (batch.length > 0 && !this.#failure) {
      // Deno's writev copies its chunks, even a single one.
      let { bytesWritten } = batch.length === 1
        ? await this.#handle.write(batch[0], 0, batch[0].length, this.#position)
        : await this.#handle.writev(batch, this.#position);
      this.#position += bytesWritten;
      // A disk that fills up takes a part of a write, and fails only the next.
      while (batch.length > 0 && bytesWritten >= batch[0].length) {
        bytesWritten -= batch.shift()!.length;
      }
      if (bytesWritten > 0) batch[0] = batch[0].subarray(bytesWritten);
    }
    if (this.#position - this.#synced < SYNC_BYTES || this.#syncing) return;
    this.#synced = this.#position;
    this.#syncing = this.#handle.datasync().catch(this.#fail).then(() => this.#syncing = undefined);
  }

  readonly #fail = (error: unknown): void => void (this.#failure ??= error);
}
