import { partsOf } from "../context.ts";
import type { Context } from "../context/types.ts";
import { HttpError } from "../http/errors.ts";
import { checkDelay, checkLimit } from "../http/options.ts";

/** What every kind of upload lets you limit. */
export interface UploadLimits {
  /** The largest upload. Past it the answer is 413. Default: 16 GiB. */
  maxBytes?: number;
  /** How long the client may send nothing before it gets a 408. Default: 60 000. 0 is no limit. */
  stallMs?: number;
}

/** Options that {@linkcode saveUpload} and {@linkcode saveFormFiles} share. */
export interface SaveOptions extends UploadLimits {
  /**
   * Replace a file that has the name already, instead of answering 409. If the file fails the
   * request's `If-Match`, `If-None-Match` or `If-Unmodified-Since`, the answer is 412.
   */
  overwrite?: boolean;
  /** If the name is taken, save as `image (2).jpg` or the next free number. Not with `overwrite`. */
  keepBoth?: boolean;
  /**
   * Called as the body arrives, in bytes. `total` is undefined when the client did not say. A promise
   * is waited for, and a throw ends the upload.
   */
  onProgress?(received: number, total: number | undefined): unknown;
}

/** The limits with their defaults. Throws for one that makes no sense. */
export function checkUploadLimits(
  { maxBytes = 16 * 1024 ** 3, stallMs }: UploadLimits,
): UploadLimits & { maxBytes: number } {
  return {
    maxBytes: checkLimit("maxBytes", maxBytes),
    stallMs: stallMs === undefined ? undefined : checkDelay("stallMs", stallMs),
  };
}

/** A request's body on its way to the disk. Making one refuses what its headers show to be wrong. */
export class Incoming {
  readonly #chunks: AsyncGenerator<Uint8Array>;
  readonly #total: number | undefined;
  readonly #onProgress: SaveOptions["onProgress"];

  constructor(ctx: Context, options: SaveOptions, signal?: AbortSignal) {
    const { body } = partsOf(ctx);
    const { maxBytes, stallMs = body.limits.stallMs } = checkUploadLimits(options);
    this.#total = body.check({ maxBytes, stallMs });
    this.#chunks = body.chunks({ maxBytes, stallMs }, { signal, reuseBuffer: true });
    this.#onProgress = options.onProgress;
  }

  /**
   * Hands each chunk to `take`, and resolves only if the whole body came. A chunk may be
   * overwritten once `take` has settled.
   */
  async drain(
    take: (chunk: Uint8Array) => Promise<void> | undefined,
  ): Promise<void> {
    let received = 0;
    for await (const chunk of this.#chunks) {
      await take(chunk);
      received += chunk.length;
      if (this.#onProgress) await this.#onProgress(received, this.#total);
    }
    // With no server, nothing else holds a body to its Content-Length.
    if (received < (this.#total ?? 0)) {
      throw new HttpError(400, `Cannot read the body: it was cut off after ${received} bytes`);
    }
  }
}
