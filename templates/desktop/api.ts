import { createHash } from "node:crypto";
import { createReadStream, watch } from "node:fs";
import { stat } from "node:fs/promises";
import process from "node:process";
import { dialogs, LiveValue } from "@porch/porch";

const edits = new LiveValue(0);
if (process.argv.includes("--dev")) {
  watch("public", { recursive: true }, () => edits.update((count) => count + 1));
}

/** What the page may call. */
export const api = {
  dialogs,

  /** A live value: the page gets each change. This one tells it to reload. */
  edits: () => edits,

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
    return hash.digest("hex");
  },
};

export type HostApi = typeof api;
