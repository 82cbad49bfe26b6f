// COPY and MOVE.
import { HttpError, quote } from "../../http/errors.ts";
import { rename, syncFolder } from "../../uploads/disk.ts";
import { nameKey } from "../../uploads/names.ts";
import { demand } from "../access.ts";
import { checkConditions, checkLocks } from "../conditions.ts";
import { parseDepth, parseOverwrite } from "../dav/headers.ts";
import { collectBelow } from "../entries.ts";
import { parentOf, pathBelow } from "../paths.ts";
import { type Existing, liesIn, type Target, type Visit } from "../visit.ts";
import { explained } from "./failure.ts";
import { placeCopy, placeOnSameDisk, withName } from "./place.ts";
import {
  deniedBelow,
  isTemporary,
  locationOf,
  type Part,
  removableParts,
  removeParts,
  walkTree,
} from "./tree.ts";

type Action = "copy" | "move";

function destinationOf(visit: Visit, action: Action): Promise<Target> {
  const url = visit.ctx.header("destination");
  if (!url) throw new HttpError(400, `Cannot ${action}: the request has no Destination header`);
  const names = visit.namesAt(url);
  if (names) return visit.destination(names);
  throw new HttpError(
    502,
    `Cannot ${action} to ${quote(url)}: it is outside this share, or a proxy has changed the Host`,
  );
}

/** Throws unless the destination can take the source, as far as their tops tell. */
async function checkEnds(visit: Visit, action: Action, from: Existing, to: Target): Promise<void> {
  const refuse = (status: number, why: string): HttpError =>
    new HttpError(status, `Cannot ${action} ${quote(from.path)} to ${quote(to.path)}: ${why}`);
  const overwrite = parseOverwrite(visit.ctx.header("overwrite"));
  if (liesIn(to, from) || liesIn(from, to)) throw refuse(403, "one is the other, or lies in it");
  if (to.stat && !overwrite) throw refuse(412, "the name is taken");
  if ((await visit.checkRoom(to)).length > 0) throw refuse(409, "its folder does not exist");
  if (to.stat) await removableParts(visit, to, "replace");
  checkLocks(visit, to, to.stat?.kind === "file" && from.stat.kind === "file" ? "content" : "name");
}

/** A lock on the destination itself goes on to cover what has replaced it (RFC 4918, 7.6). */
async function conclude(visit: Visit, kind: Action, from: Existing, to: Target): Promise<Response> {
  const { locks } = visit.share;
  if (to.stat) locks.remove(locks.within(to.realPath).filter(({ path }) => path !== to.realPath));
  if (kind === "move") locks.remove(locks.within(from.realPath));
  await visit.report({ kind, path: from.path, to: to.path });
  return visit.ctx.status(to.stat ? 204 : 201);
}

/** COPY. It takes what the client can see, as a download and an upload would. */
export async function copy(visit: Visit): Promise<Response> {
  const from = await visit.existing(visit.names, "copy", "read");
  const to = await destinationOf(visit, "copy");
  if (to.stat) demand(to, "copy to", "upload", "manage");
  else demand(to, "copy to", "upload");
  const depth = parseDepth(visit.ctx.header("depth"), ["0", "infinity"]);
  await checkConditions(visit, from);
  await checkEnds(visit, "copy", from, to);
  const parts: Part[] = [{ below: "", kind: from.stat.kind }];
  const isDeep = from.stat.kind === "folder" && depth === "infinity";
  for (const { path, kind } of isDeep ? await collectBelow(visit, from, "copy") : []) {
    await visit.giveWay();
    const part = { below: pathBelow(from.path, path), kind };
    const { allow } = await locationOf(visit, to, part);
    if (!allow.includes("upload")) throw deniedBelow("copy to", to);
    parts.push(part);
  }
  await explained("copy", from.path, placeCopy(visit, visit.onDisk(from.path), to, { parts }));
  return await conclude(visit, "copy", from, to);
}

async function checkMovable(visit: Visit, from: Existing, to: Target): Promise<void> {
  for await (const part of walkTree(visit, from)) {
    if (isTemporary(part)) continue;
    const { allow: before } = await locationOf(visit, from, part);
    const { allow: after } = await locationOf(visit, to, part);
    // A move must not bring a file to where its mover can read it for the first time.
    const reveals = after.includes("read") && !before.includes("read");
    if (!before.includes("manage") || reveals) throw deniedBelow("move", from);
    if (!after.includes("upload") && !after.includes("manage")) throw deniedBelow("move to", to);
  }
}

/** A copy and then a delete. The source goes only once the disk has all of the copy. */
async function moveAcrossDisks(visit: Visit, from: Existing, to: Target): Promise<void> {
  const onDisk = visit.onDisk(from.path);
  const all = await removableParts(visit, from, "move to another disk");
  const refuse = (why: string): HttpError =>
    new HttpError(409, `Cannot move ${quote(from.path)} to another disk: ${why}`);
  if (all.some(({ kind }) => kind === "link")) throw refuse("it holds a link. Copy it instead");
  const parts = all.filter((part) => !isTemporary(part));
  if (!await placeCopy(visit, onDisk, to, { parts, isMove: true })) {
    throw refuse("it changed as it was copied, so both it and the copy are kept");
  }
  await explained("remove, after it was copied,", from.path, removeParts(visit, onDisk, all));
}

/** On a disk that ignores letter case, the new spelling of a name seems to be taken by the old one. */
function respell(visit: Visit, from: Existing, to: Target): Promise<boolean> {
  const [before, after] = [visit.onDisk(from.path), visit.onDisk(to.path)];
  return withName(visit, to, async ({ stat }) => {
    if (stat || !await visit.disk.lstat(after)) return false;
    const [old, other] = [await visit.disk.lstat(before), await visit.disk.lstat(after)];
    if (old?.ino !== other?.ino || old?.kind !== other?.kind) return false;
    await rename(visit.disk, before, after);
    return true;
  });
}

async function relocate(visit: Visit, from: Existing, to: Target): Promise<void> {
  const mayBeRespelled = parentOf(from.path) === parentOf(to.path) &&
    nameKey(from.path) === nameKey(to.path);
  if (mayBeRespelled && await respell(visit, from, to)) return;
  await checkEnds(visit, "move", from, to);
  if (!await placeOnSameDisk(visit, visit.onDisk(from.path), to)) {
    await moveAcrossDisks(visit, from, to);
  }
  await syncFolder(visit.disk, visit.onDisk(parentOf(from.path)));
}

/** MOVE. Hidden files in a folder go with it. */
export async function move(visit: Visit): Promise<Response> {
  const from = await visit.existing(visit.names, "move", "manage");
  if (from.path === "/") throw new HttpError(403, "Cannot move the share's own folder");
  const to = await destinationOf(visit, "move");
  demand(to, "move to", "upload", "manage");
  if (from.stat.kind === "folder") parseDepth(visit.ctx.header("depth"), ["infinity"]);
  await checkConditions(visit, from);
  await checkMovable(visit, from, to);
  checkLocks(visit, from, "name");
  await explained("move", from.path, relocate(visit, from, to));
  return await conclude(visit, "move", from, to);
}
