import type { Disk } from "../disk/disk.ts";
import { HttpError } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { sleep } from "../runtime/mod.ts";
import { discard, remove, unless } from "./disk.ts";

/** A folder's lock is held for about a second at most, so an older one has lost its owner. */
const ABANDONED_MS = 4000;

/** The latest request for each upload ID or path. It is in memory, so a crash leaves no stale lock. */
const holders = /* @__PURE__ */ new Map<
  string,
  { controller: AbortController; released: Promise<void> }
>();

/** Whether a request is working on an upload. */
export function isLocked(id: string): boolean {
  return holders.has(id);
}

/**
 * Runs `work` alone on an upload or a path. The work before it is asked to stop, through its signal:
 * a client that lost its network comes back long before we can know that the old connection is dead.
 */
export async function withLock<T>(
  id: string,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const before = holders.get(id);
  const { promise: released, resolve } = Promise.withResolvers<void>();
  const holder = { controller: new AbortController(), released };
  holders.set(id, holder);
  try {
    before?.controller.abort(
      new HttpError(409, "Cannot go on with the upload: a newer request took it over"),
    );
    await before?.released;
    return await work(holder.controller.signal);
  } finally {
    if (holders.get(id) === holder) holders.delete(id);
    resolve();
  }
}

/** Runs `work` with the lock for each key. They are taken in sorted order, to avoid deadlock. */
export function withLocks<T>(keys: readonly string[], work: () => Promise<T>): Promise<T> {
  const sorted = [...new Set(keys)].sort();
  const from = (at: number): Promise<T> =>
    at === sorted.length ? work() : withLock(sorted[at]!, () => from(at + 1));
  return from(0);
}

async function acquireOnDisk(disk: Disk, lock: string): Promise<void> {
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
export function withFolderLock<T>(disk: Disk, folder: string, work: () => Promise<T>): Promise<T> {
  const lock = builtins.path.join(folder, ".porch-lock");
  return withLock(lock, async () => {
    await acquireOnDisk(disk, lock);
    try {
      return await work();
    } finally {
      await discard(disk, lock, "rmdir");
    }
  });
}
