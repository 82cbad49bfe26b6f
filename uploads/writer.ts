import { Buffer } from "node:buffer";
import type { FileHandle } from "node:fs/promises";

/** How far reading may run ahead of the disk. */
const AHEAD_BYTES = 1024 * 1024;
const AHEAD_CHUNKS = 256;
const SMALL_BYTES = 16 * 1024;
/** The disk starts on the data this often, so that the last sync has little left to wait for. */
const SYNC_BYTES = 32 * 1024 * 1024;

/** Writes a file in order, while its caller goes on reading from the network. */
export class FileWriter {
  readonly #handle: FileHandle;
  #position: number;
  #queue: Uint8Array[] = [];
  #queued = 0;
  #unsynced = 0;
  /** These two never reject: the first failure is kept for the next call. */
  #writing: Promise<void> | undefined;
  #syncing: Promise<void> | undefined;
  #failure: unknown;
  #closed: Promise<void> | undefined;

  constructor(handle: FileHandle, position = 0) {
    this.#handle = handle;
    this.#position = position;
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
    this.#queue.push(bytes);
    this.#queued += bytes.length;
    this.#writing ??= this.#writeQueue();
    if (lent) return this.#written();
    if (this.#queued >= AHEAD_BYTES || this.#queue.length >= AHEAD_CHUNKS) return this.#writing;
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

  async #written(): Promise<void> {
    while (this.#writing) await this.#writing;
  }

  async #settle(): Promise<void> {
    await this.#written();
    await this.#syncing;
  }

  /** Writes what is queued, and then starts on what came meanwhile. */
  #writeQueue(): Promise<void> {
    // Joining costs a copy, which pays only for small chunks. Deno's writev would copy twice.
    const small = this.#queue.length > 1 && this.#queued < this.#queue.length * SMALL_BYTES;
    const batch = small ? [Buffer.concat(this.#queue)] : this.#queue;
    this.#queue = [];
    this.#queued = 0;
    return this.#writeBatch(batch).catch(this.#fail).then(() => {
      this.#writing = this.#queue.length > 0 && !this.#failure ? this.#writeQueue() : undefined;
    });
  }

  async #writeBatch(batch: Uint8Array[]): Promise<void> {
    for (const bytes of batch) await this.#writeAll(bytes);
  }

  async #writeAll(bytes: Uint8Array): Promise<void> {
    // A disk that fills up takes a part of a write, and fails only the next.
    for (let at = 0; at < bytes.length;) {
      const { bytesWritten } = await this.#handle.write(
        bytes,
        at,
        bytes.length - at,
        this.#position,
      );
      at += bytesWritten;
      this.#position += bytesWritten;
    }
    this.#unsynced += bytes.length;
    if (this.#unsynced < SYNC_BYTES || this.#syncing) return;
    this.#unsynced = 0;
    this.#syncing = this.#handle.datasync().catch(this.#fail).then(() => this.#syncing = undefined);
  }

  readonly #fail = (error: unknown): void => void (this.#failure ??= error);
}
