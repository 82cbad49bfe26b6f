import type { Disk, DiskFile } from "../disk/disk.ts";
import { sync } from "./disk.ts";

/** A sync starts after each run of this many bytes, so at most twice this is ever unsynced. */
const SYNC_BYTES = 256 * 1024 * 1024;
/** Once this much is waiting for a slow disk, the sender waits too. */
const WAITING_BYTES = 1024 * 1024;
/** A chunk of this size is written directly, without being copied. */
const LARGE_BYTES = 256 * 1024;
/** For the buffers of all uploads together. Past it, each sender waits for each of its writes. */
const ALL_BUFFERS_BYTES = 64 * 1024 * 1024;

let allBuffersBytes = 0;

/**
 * Writes a file in order. On a fast disk a write is synchronous, because it only copies into the
 * system's cache and a trip to another thread costs half as much again. On any other it goes to
 * another thread, and small chunks that arrive in the meantime are joined into the next write.
 */
export class FileWriter {
  readonly #disk: Disk;
  readonly #file: DiskFile;
  /** How much of the file has been handed to the system. */
  #written: number;
  /** What `#written` was when the last sync started. */
  #synced: number;
  #waiting = new Uint8Array(0);
  #waitingLength = 0;
  /** Changes places with `#waiting` at each write, so that a long upload makes no garbage. */
  #spare = new Uint8Array(0);
  // These two never reject: a failure is kept for the next call.
  #writing: Promise<void> | undefined;
  #syncing: Promise<void> | undefined;
  #writeFailure: unknown;
  #syncFailure: unknown;
  #isDurable = false;
  #closed: Promise<void> | undefined;

  constructor(disk: Disk, file: DiskFile, size = 0) {
    this.#disk = disk;
    this.#file = file;
    this.#written = this.#synced = size;
  }

  /** The size of the file, once `finish` has succeeded. */
  get size(): number {
    return this.#written;
  }

  /** Whether `finish` put what the file holds on the disk, even if a write had failed before it. */
  get isDurable(): boolean {
    return this.#isDurable;
  }

  /** Once this has settled the bytes may be changed, and the next write may begin. */
  async write(bytes: Uint8Array): Promise<void> {
    const failure = this.#writeFailure ?? this.#syncFailure;
    if (failure) throw failure;
    const isDirect = bytes.length >= LARGE_BYTES || this.#disk.isQuick("write");
    if (isDirect && !this.#writing) return await this.#writeAll(bytes);
    if (bytes.length === 0) return;
    if (!this.#hold(bytes)) {
      await this.#writing;
      if (this.#writeFailure) throw this.#writeFailure;
      return await this.#writeAll(bytes);
    }
    this.#writing ??= this.#writeWaiting();
    if (this.#waitingLength >= WAITING_BYTES) await this.#writing;
  }

  /** Copies bytes to the buffer, and gives false if there is no room for them. */
  #hold(bytes: Uint8Array): boolean {
    const length = this.#waitingLength + bytes.length;
    if (length > this.#waiting.length) {
      const growth = Math.max(length - this.#waiting.length, this.#waiting.length);
      if (allBuffersBytes + growth > ALL_BUFFERS_BYTES) return false;
      allBuffersBytes += growth;
      const larger = new Uint8Array(this.#waiting.length + growth);
      larger.set(this.#waiting);
      this.#waiting = larger;
    }
    this.#waiting.set(bytes, this.#waitingLength);
    this.#waitingLength = length;
    return true;
  }

  async #writeWaiting(): Promise<void> {
    try {
      while (this.#waitingLength > 0) {
        const bytes = this.#waiting.subarray(0, this.#waitingLength);
        [this.#waiting, this.#spare] = [this.#spare, this.#waiting];
        this.#waitingLength = 0;
        await this.#writeAll(bytes);
      }
    } catch (error) {
      this.#writeFailure = error;
    }
    this.#writing = undefined;
  }

  async #writeAll(bytes: Uint8Array): Promise<void> {
    // A disk that fills up takes a part of a write, and fails only the next.
    for (let done = 0; done < bytes.length;) {
      const count = await this.#file.write(bytes.subarray(done), this.#written);
      done += count;
      this.#written += count;
    }
    if (this.#written - this.#synced < SYNC_BYTES) return;
    if (this.#syncing) return await this.#syncing;
    this.#synced = this.#written;
    this.#syncing = sync(this.#file, "datasync")
      .catch((error) => this.#syncFailure ??= error)
      .then(() => this.#syncing = undefined);
  }

  async #settle(): Promise<void> {
    await this.#writing;
    await this.#syncing;
  }

  /** Puts all that it took on the disk, and closes the file whether or not that works. */
  async finish(): Promise<void> {
    try {
      await this.#settle();
      if (this.#syncFailure) throw this.#syncFailure;
      await sync(this.#file);
      this.#isDurable = true;
      if (this.#writeFailure) throw this.#writeFailure;
    } finally {
      await this.close();
    }
  }

  /** Closes the file once nothing is under way. It may be called again. */
  close(): Promise<void> {
    return this.#closed ??= this.#settle().then(() => {
      allBuffersBytes -= this.#waiting.length + this.#spare.length;
      // A form keeps the writer of each of its files until it ends.
      this.#waiting = this.#spare = new Uint8Array(0);
      return this.#file.close();
    });
  }
}
