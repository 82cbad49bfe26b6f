// A file or folder as the disk has it, with what the share does not show. No link is followed.
import { giveWay } from "../../runtime/turns.ts";
import type { FileStat } from "../../disk/types.ts";
import { readFolder } from "../../files/folder.ts";
import { isUnfinishedUpload } from "../../files/names.ts";
import { child } from "../../files/root.ts";
import { HttpError, quote } from "../../http/errors.ts";
import { builtins } from "../../runtime/builtins.ts";
import { unless } from "../../uploads/disk.ts";
import { demand, Denied } from "../access.ts";
import { MAX_ENTRIES, tooMany } from "../entries.ts";
import { joinPath, nameOf, namesOf } from "../paths.ts";
import { type Location, notFound, type Visit } from "../visit.ts";

/** One part of a tree. */
export interface Part {
  /** Its path from the top of the tree, or "" for the top itself. */
  readonly below: string;
  readonly kind: FileStat["kind"];
}

/** The absolute path of a part. */
export function partPath(top: string, { below }: Part): string {
  return below === "" ? top : child(top, below.replaceAll("/", builtins.path.sep));
}

/** The parts of a tree, each folder before what is in it. A hidden folder is not entered. */
export async function* walkTree(visit: Visit, top: Location): AsyncGenerator<Part> {
  const { root } = visit;
  const onDisk = visit.onDisk(top.path);
  const stat = await root.source.lstat(onDisk);
  if (!stat) throw notFound(top.path);
  const first = { below: "", kind: stat.kind };
  yield first;
  const waiting: Part[] = stat.kind === "folder" ? [first] : [];
  for (let folder; (folder = waiting.pop());) {
    for (const { name, kind } of await readFolder(root.source, partPath(onDisk, folder))) {
      await visit.giveWay();
      const part = { below: folder.below ? `${folder.below}/${name}` : name, kind };
      yield part;
      if (kind === "folder" && root.allows(name)) waiting.push(part);
    }
  }
}

/** Where a part is, or would be, if its tree stood at `top`. */
export async function locationOf(visit: Visit, top: Location, { below }: Part): Promise<Location> {
  const [path, realPath] = [joinPath(top.path, below), joinPath(top.realPath, below.normalize())];
  return { path, realPath, allow: await visit.access.to(path, realPath) };
}

/** The 403 for a part that a client may not change. It may not know the part's name either. */
export function deniedBelow(action: string, top: Location): Denied {
  return new Denied(action, top.path, "that is not allowed for everything in it");
}

async function isShown(visit: Visit, path: string, { kind }: Part): Promise<boolean> {
  if (kind === "other" || !visit.root.allows(nameOf(path))) return false;
  if (kind !== "link" && !path.includes("\ufffd")) return true;
  return (await visit.locate(namesOf(path))).stat !== undefined;
}

/** Whether a part is an unfinished upload. Nobody has been told that it is stored. */
export function isTemporary({ below, kind }: Part): boolean {
  return kind === "file" && isUnfinishedUpload(nameOf(below));
}

/** The parts of a tree, or an error unless the share shows them all and the client may remove them. */
export async function removableParts(visit: Visit, top: Location, action: string): Promise<Part[]> {
  demand(top, action, "manage");
  const parts: Part[] = [];
  for await (const part of walkTree(visit, top)) {
    if (parts.push(part) > MAX_ENTRIES) throw tooMany(action, top.path);
    if (isTemporary(part)) continue;
    const { path, allow } = await locationOf(visit, top, part);
    if (!allow.includes("manage")) throw deniedBelow(action, top);
    if (await isShown(visit, path, part)) continue;
    throw new HttpError(
      409,
      `Cannot ${action} ${quote(top.path)}: it holds something that the share does not show, ` +
        "such as a hidden file. Remove that on the server first",
    );
  }
  return parts;
}

/** Removes exactly these parts. A folder that has gained another entry fails with ENOTEMPTY. */
export async function removeParts(
  visit: Visit,
  top: string,
  parts: readonly Part[],
): Promise<void> {
  const { disk } = visit;
  for (const part of parts.toReversed()) {
    // It goes on if the client leaves, since half a tree is of no use to anyone.
    await giveWay();
    const path = partPath(top, part);
    await unless(["ENOENT"], part.kind === "folder" ? disk.rmdir(path) : disk.unlink(path));
  }
}

/** Removes parts under a hidden name of ours. A failure is logged, and never hides the outcome. */
export async function discardParts(
  visit: Visit,
  top: string,
  parts: readonly Part[],
): Promise<void> {
  await removeParts(visit, top, parts)
    .catch((error) => console.error("Cannot remove %s:", top, error));
}
