import { partsOf } from "../context.ts";
import type { Keeping } from "../context/body_memory.ts";
import type { Context } from "../context/types.ts";
import { HttpError } from "../http/errors.ts";
import { checkUploadLimits, type SaveOptions } from "./options.ts";

/** A request's body on its way to the disk. The constructor checks the request's headers. */
export class Incoming {
  readonly #chunks: AsyncGenerator<Uint8Array>;
  readonly #total: number | undefined;
  readonly #onProgress: SaveOptions["onProgress"];

  constructor(ctx: Context, options: SaveOptions, signal?: AbortSignal, keeping?: Keeping) {
    const { body } = partsOf(ctx);
    const { maxBytes, stallMs = body.limits.stallMs } = checkUploadLimits(options);
    this.#total = body.check({ maxBytes, stallMs });
    this.#chunks = body.chunks({ maxBytes, stallMs }, { signal, reuseBuffer: true, keeping });
    this.#onProgress = options.onProgress;
  }

  /**
   * Hands each chunk to `take`, and resolves only if the whole body came. A chunk may be
   * overwritten once `take` has settled.
   */
  async drain(take: (chunk: Uint8Array) => Promise<void> | undefined): Promise<void> {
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
