import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { dialogs, LiveValue } from "@porch/porch";

const lastResult = new LiveValue("Choose a file to get its SHA-256.");

/** What the page may call. */
export const api = {
  dialogs,

  /** A live value: the page gets it now, and again at each change. */
  lastResult: () => lastResult,

  /** A long job, with progress and a way to cancel it. */
  async checksum(
    path: string,
    onProgress: (percent: number) => unknown,
    signal: AbortSignal,
  ): Promise<string> {
    const { size } = await stat(path);
    const hash = createHash("sha256");
    let bytes = 0;
    for await (const chunk of createReadStream(path, { highWaterMark: 4 * 1024 * 1024 })) {
      signal.throwIfAborted();
      hash.update(chunk);
      // A cancel can arrive only while the job awaits something.
      await onProgress(100 * (bytes += chunk.length) / size);
    }
    lastResult.set(hash.digest("hex"));
    return lastResult.value;
  },
};

export type HostApi = typeof api;
