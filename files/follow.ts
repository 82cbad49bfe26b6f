import type { Context } from "../context/types.ts";
import { checkDelay, checkLimit } from "../util/options.ts";
import { sleep } from "../runtime/mod.ts";
import { chunked, type ChunkWriter } from "../stream.ts";
import { locate } from "./locate.ts";
import type { FollowFileOptions } from "./options.ts";
import type { ServedFile } from "./served_file.ts";
import { release } from "./source.ts";

/** Polling works on every file system, which watching does not. */
const POLL_MS = 100;

/** The work of `followFile`. */
export async function answerWithGrowingFile(
  ctx: Context,
  path: string | URL,
  options: FollowFileOptions,
): Promise<Response> {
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
