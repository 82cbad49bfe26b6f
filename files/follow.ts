import type { Context } from "../context/types.ts";
import { checkDelay, checkLimit, checkOptions } from "../http/options.ts";
import { sleep } from "../runtime/mod.ts";
import { chunked, type ChunkWriter } from "../stream.ts";
import { type FileOptions, locate } from "./locate.ts";
import type { ServedFile } from "./served_file.ts";
import { release } from "./source.ts";

/** Options of {@linkcode followFile}. */
export interface FollowFileOptions extends FileOptions {
  /** Ends the response once the file has not grown for this long. Default: never. */
  idleMs?: number;
  /** Starts this far before the file's present end. Default: at its start. */
  tailBytes?: number;
}

/** Polling works on every file system, which watching does not. */
const POLL_MS = 100;

/**
 * Streams a file that is still being written, such as a log or a recording. The response ends when
 * the file is truncated, renamed, replaced or deleted, after what was written to it has been sent.
 */
export async function followFile(
  ctx: Context,
  path: string | URL,
  options: FollowFileOptions = {},
): Promise<Response> {
  checkOptions("followFile", options, ["root", "dotfiles", "contentType", "idleMs", "tailBytes"]);
  const idleMs = checkDelay("idleMs", options.idleMs ?? 0) || Infinity;
  const file = await locate(path, options);
  const start = Math.max(
    file.stat.size - checkLimit("tailBytes", options.tailBytes ?? Infinity),
    0,
  );
  return chunked(ctx, (out) => follow(file, start, idleMs, out), {
    contentType: options.contentType ?? file.type,
  });
}

async function follow(
  { path, stat, source }: ServedFile,
  position: number,
  idleMs: number,
  out: ChunkWriter,
): Promise<void> {
  const file = await source.disk.open(path, "r");
  try {
    // Only this very file was checked against the root.
    if ((await file.stat()).ino !== stat.ino) return;
    const buffer = new Uint8Array(64 * 1024);
    let ending = false;
    for (let grewAt = performance.now(); !out.signal.aborted;) {
      const count = await file.read(buffer, position);
      position += count;
      if (count > 0) {
        await out.write(buffer.subarray(0, count));
        grewAt = performance.now();
        continue;
      }
      if (ending || performance.now() - grewAt >= idleMs) return;
      await sleep(POLL_MS);
      if ((await file.stat()).size < position) return;
      ending = (await source.stat(path))?.ino !== stat.ino;
    }
  } finally {
    await release(file);
  }
}
