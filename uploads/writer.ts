import type { FileHandle } from "node:fs/promises";
import { builtins } from "../runtime/builtins.ts";

/** The disk starts on the data this often, and writing runs no more than twice this ahead of it. */
const SYNC_BYTES = 256 * 1024 * 1024;

/**
 * Writes a file in order. Writes are synchronous, because they only copy into the system's cache and
 * a trip to another thread costs half as much again. The waiting for the disk is not.
 */
export class FileWriter {
  readonly #handle: FileHandle;
  #position: number;
  /** The position when the last sync started. */
  #synced: number;
  /** It never rejects: a failure is kept for the next call. */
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

  /** Has finished with the bytes when it returns. Gives a promise when the caller must wait. */
  write(bytes: Uint8Array): Promise<void> | undefined {
    if (this.#failure) throw this.#failure;
    // A disk that fills up takes a part of a write, and fails only the next.
    for (let done = 0; done < bytes.length;) {
      const count = builtins.fs.writeSync(
        this.#handle.fd,
        bytes,
        done,
        bytes.length - done,
        this.#position,
      );
      done += count;
      this.#position += count;
    }
    if (this.#position - this.#synced < SYNC_BYTES) return;
    if (this.#syncing) return this.#syncing;
    this.#synced = this.#position;
    this.#syncing = this.#handle.datasync()
      .catch((error) => this.#failure ??= error)
      .then(() => this.#syncing = undefined);
  }

  /** Puts all that it took on the disk, and closes the file whether or not that works. */
  async finish(): Promise<void> {
    try {
      await this.#syncing;
      if (this.#failure) throw this.#failure;
      await this.#handle.sync();
    } finally {
      await this.close();
    }
  }

  /** Closes the file once nothing is under way. It may be called again. */
  close(): Promise<void> {
    return this.#closed ??= Promise.resolve(this.#syncing).then(() => this.#handle.close());
  }
}
