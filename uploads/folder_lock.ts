import { builtins } from "../runtime/builtins.ts";
import type { Disk } from "../disk/disk.ts";
import { sleep } from "../runtime/mod.ts";
import { discard, remove, unless } from "./disk.ts";
import { takeTurn } from "./turns.ts";

/** A lock is held for a few calls and about a second of retries, so an older one has no owner. */
const ABANDONED_MS = 4000;

async function acquire(disk: Disk, lock: string): Promise<void> {
  let holder: string | undefined;
  let since = 0;
  while (!await unless(["EEXIST"], disk.mkdir(lock).then(() => true))) {
    // We time it ourselves, because a share's clock may differ from ours.
    const entry = await disk.lstat(lock);
    const seen = `${entry?.ino} ${entry?.mtimeMs}`;
    if (seen !== holder) [holder, since] = [seen, performance.now()];
    if (performance.now() - since > ABANDONED_MS) await remove(disk, lock, "rmdir");
    else await sleep(20);
  }
}

/** Runs `work` while no other process or request holds the folder's lock. */
export function withFolderLock<T>(
  disk: Disk,
  folder: string,
  work: () => Promise<T>,
): Promise<T> {
  const lock = builtins.path.join(folder, ".porch-lock");
  return takeTurn(lock, async () => {
    await acquire(disk, lock);
    try {
      return await work();
    } finally {
      await discard(disk, lock, "rmdir");
    }
  });
}
