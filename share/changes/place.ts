// The one step in which something gets its name in the share.
import { isReserved, reservedName } from "../../files/names.ts";
import { child } from "../../files/root.ts";
import { errorCode, HttpError, quote } from "../../http/errors.ts";
import { builtins } from "../../runtime/builtins.ts";
import { discard, rename, syncFolder, unless } from "../../uploads/disk.ts";
import { withLock } from "../../uploads/locks.ts";
import { nameKey } from "../../uploads/names.ts";
import { checkLocks } from "../conditions.ts";
import { namesOf, parentOf } from "../paths.ts";
import type { Target, Visit } from "../visit.ts";
import { changedMeanwhile } from "./failure.ts";
import { StagedCopy } from "./staged_copy.ts";
import { discardParts, type Part, removableParts } from "./tree.ts";

/**
 * Runs `work` while no upload or other change is giving out a target's name, in any Unicode form or
 * letter case. It gets the target as it is by then.
 */
export function withName<T>(
  visit: Visit,
  { path }: Target,
  work: (target: Target) => Promise<T>,
): Promise<T> {
  return withLock(nameKey(visit.onDisk(path)), async () => work(await visit.locate(namesOf(path))));
}

/**
 * A rename would replace a file that another process has just made, and a hard link never does. But
 * it takes two steps, so it is only for a hidden file of ours, which nobody can replace in between.
 */
async function takeFreeName({ disk, root }: Visit, from: string, to: string): Promise<void> {
  const isOurs = from.slice(root.path.length).split(builtins.path.sep).some(isReserved);
  const isLinked = isOurs && (await disk.lstat(from))?.kind === "file" &&
    await disk.link(from, to).then(() => true, (error) => {
      if (errorCode(error) === "EEXIST") throw error;
      return false;
    });
  await (isLinked ? discard(disk, from) : rename(disk, from, to));
}

/** Where a folder is involved, no rename replaces in one step. The old tree waits under a hidden name. */
async function swap(visit: Visit, from: string, target: Target): Promise<void> {
  const { disk } = visit;
  const old = await removableParts(visit, target, "replace");
  const to = visit.onDisk(target.path);
  const aside = child(visit.onDisk(parentOf(target.path)), reservedName("old"));
  // Linux says EXDEV even for a name that does not exist, so the old tree need not move in vain.
  const nothing = child(builtins.path.dirname(from), builtins.path.basename(aside));
  await unless(["ENOENT"], disk.rename(nothing, aside));
  await rename(disk, to, aside);
  try {
    await rename(disk, from, to);
  } catch (error) {
    await rename(disk, aside, to).catch((cause) => {
      throw new Error(`Cannot give ${to} its name back. It is whole, at ${aside}`, { cause });
    });
    throw error;
  }
  await syncFolder(disk, visit.onDisk(parentOf(target.path)));
  await discardParts(visit, aside, old);
}

/**
 * Renames what is at an absolute path to a target. It replaces something only if the target had
 * something when the request was checked. If it fails, both are as they were.
 */
function place(visit: Visit, from: string, checked: Target): Promise<void> {
  const { disk } = visit;
  return withName(visit, checked, async (target) => {
    const to = visit.onDisk(target.path);
    if (target.stat && target.stat.kind !== checked.stat?.kind) {
      throw new HttpError(
        412,
        `Cannot save to ${quote(target.path)}: the name has just been taken`,
      );
    }
    await visit.checkRoom(target);
    const isFile = target.stat?.kind === "file" && (await disk.lstat(from))?.kind !== "folder";
    checkLocks(visit, target, isFile ? "content" : "name");
    if (!target.stat) await takeFreeName(visit, from, to);
    else if (isFile) await rename(disk, from, to);
    else await swap(visit, from, target);
    await syncFolder(disk, visit.onDisk(parentOf(target.path)));
  });
}

/**
 * Copies parts from an absolute path to a target. Gives whether their source is still as it was
 * copied. With `isMove`, the copy is dropped if that is known to be false in time.
 */
export async function placeCopy(
  visit: Visit,
  from: string,
  to: Target,
  { parts, isMove = false }: { parts: readonly Part[]; isMove?: boolean },
): Promise<boolean> {
  const copy = new StagedCopy(visit, from, to);
  try {
    await copy.fill(parts);
    if (isMove && !await copy.isCurrent()) throw changedMeanwhile("move to", to.path);
    await place(visit, copy.path, to);
    return isMove && await copy.isCurrent();
  } finally {
    await copy.dispose();
  }
}

/** Like `place`, but gives false, having changed nothing, if the target is on another disk. */
export function placeOnSameDisk(visit: Visit, from: string, to: Target): Promise<boolean> {
  return place(visit, from, to).then(() => true, (error) => {
    if (errorCode(error) === "EXDEV") return false;
    throw error;
  });
}
