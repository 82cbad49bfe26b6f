// MKCOL and DELETE, and the empty file that a LOCK makes.
import { HttpError, quote } from "../../http/errors.ts";
import { syncFolder } from "../../uploads/disk.ts";
import { demand } from "../access.ts";
import { checkConditions, checkLocks } from "../conditions.ts";
import { parseDepth } from "../dav/headers.ts";
import { parentOf } from "../paths.ts";
import type { Target, Visit } from "../visit.ts";
import { explained } from "./failure.ts";
import { withName } from "./place.ts";
import { removableParts, removeParts } from "./tree.ts";

/** Makes an empty file or folder in a folder that exists. Gives false if the name is taken. */
export function makeEmpty(visit: Visit, wanted: Target, kind: "file" | "folder"): Promise<boolean> {
  const { disk } = visit;
  return explained(
    "make",
    wanted.path,
    withName(visit, wanted, async (target) => {
      if (target.stat) return false;
      if ((await visit.checkRoom(target)).length > 0) {
        throw new HttpError(409, `Cannot make ${quote(target.path)}: its folder does not exist`);
      }
      checkLocks(visit, target, "name");
      const path = visit.onDisk(target.path);
      await (kind === "folder" ? disk.mkdir(path) : (await disk.open(path, "wx")).close());
      await syncFolder(disk, visit.onDisk(parentOf(target.path)));
      return true;
    }),
  );
}

/** MKCOL. */
export async function makeFolder(visit: Visit): Promise<Response> {
  const { ctx, names } = visit;
  const target = await (names.length > 0 ? visit.destination(names) : visit.locate(names));
  // Clients make every folder on their way, and take only a 405 to mean that it is there.
  if (!target.stat || target.allow.length === 0) demand(target, "make", "upload");
  for await (const chunk of ctx.readStream()) {
    if (chunk.length > 0) throw new HttpError(415, "Cannot make the folder: send no body");
  }
  await checkConditions(visit, target);
  if (!await makeEmpty(visit, target, "folder")) {
    throw new HttpError(405, `Cannot make ${quote(target.path)}: it exists already`, {
      headers: {
        allow: "OPTIONS, GET, HEAD, PROPFIND, PROPPATCH, COPY, MOVE, DELETE, LOCK, UNLOCK",
      },
    });
  }
  await visit.report({ kind: "folder", path: target.path });
  return ctx.status(201);
}

/** DELETE. Nothing goes unless everything may. */
export async function remove(visit: Visit): Promise<Response> {
  const { ctx, share: { locks } } = visit;
  const target = await visit.existing(visit.names, "delete", "manage");
  if (target.path === "/") throw new HttpError(403, "Cannot delete the share's own folder");
  if (target.stat.kind === "folder") parseDepth(ctx.header("depth"), ["infinity"]);
  await explained(
    "delete",
    target.path,
    withName(visit, target, async (current) => {
      await checkConditions(visit, current);
      const parts = await removableParts(visit, current, "delete");
      checkLocks(visit, current, "name");
      await removeParts(visit, visit.onDisk(current.path), parts);
    }),
  );
  locks.remove(locks.within(target.realPath));
  await visit.report({ kind: "delete", path: target.path });
  return ctx.status(204);
}
