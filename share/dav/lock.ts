// LOCK and UNLOCK.
import { HttpError, quote } from "../../http/errors.ts";
import { demand } from "../access.ts";
import { makeEmpty } from "../changes/make.ts";
import { deniedBelow, locationOf, walkTree } from "../changes/tree.ts";
import { checkConditions, heldAmong } from "../conditions.ts";
import { namesOf } from "../paths.ts";
import type { Target, Visit } from "../visit.ts";
import { parseDepth, parseTimeout } from "./headers.ts";
import type { Lock } from "./lock_table.ts";
import { activeLock, readXml, sendXml } from "./messages.ts";
import { elementsIn, writeChildren, type XmlElement } from "./xml.ts";

const MAX_OWNER_LENGTH = 1024;

function sendLock({ ctx }: Visit, status: number, lock: Lock): Response {
  return sendXml(ctx, status, "prop", `<D:lockdiscovery>${activeLock(lock)}</D:lockdiscovery>`);
}

function readLockInfo(info: XmlElement): { isExclusive: boolean; owner: string } {
  const has = (outer: string, inner: string): boolean =>
    elementsIn(info, outer).some((element) => elementsIn(element, inner).length > 0);
  const isExclusive = has("lockscope", "exclusive");
  if (!has("locktype", "write") || isExclusive === has("lockscope", "shared")) {
    throw new HttpError(400, "Cannot take the lock: ask for a write lock, exclusive or shared");
  }
  const owner = elementsIn(info, "owner").map(writeChildren).join("");
  if (owner.length <= MAX_OWNER_LENGTH) return { isExclusive, owner };
  throw new HttpError(
    400,
    `Cannot take the lock: its owner is over ${MAX_OWNER_LENGTH} characters`,
  );
}

function renew(visit: Visit, target: Target, seconds: number): Response {
  const { locks } = visit.share;
  const [held] = heldAmong(visit, locks.covering(target.realPath));
  if (!held) {
    throw new HttpError(
      visit.ctx.header("if") === undefined ? 400 : 412,
      `Cannot renew a lock on ${quote(target.path)}: the If header names none that you hold`,
    );
  }
  locks.renew(held, seconds);
  return sendLock(visit, 200, held);
}

/** A lock keeps others from writing, so it is only for a client that could write there itself. */
async function checkLockable(visit: Visit, target: Target, isDeep: boolean): Promise<void> {
  demand(target, "lock", "manage");
  if (!isDeep || target.stat?.kind !== "folder") return;
  for await (const part of walkTree(visit, target)) {
    const { allow } = await locationOf(visit, target, part);
    if (!allow.includes("manage")) throw deniedBelow("lock", target);
  }
}

/** LOCK. Where there is no file, it makes an empty one (RFC 4918, 7.3). */
export async function lock(visit: Visit): Promise<Response> {
  const { ctx, names, share: { locks, newFiles } } = visit;
  let target = await (names.length > 0 ? visit.destination(names) : visit.locate(names));
  demand(target, "lock", "upload", "manage");
  const seconds = parseTimeout(ctx.header("timeout"));
  const info = await readXml(ctx, "lockinfo");
  await checkConditions(visit, target);
  if (!info) return renew(visit, target, seconds);

  const { isExclusive, owner } = readLockInfo(info);
  const isDeep = parseDepth(ctx.header("depth"), ["0", "infinity"]) === "infinity";
  let isNew = false;
  if (!target.stat) {
    demand(target, "make", "upload");
    isNew = await makeEmpty(visit, target, "file");
    target = await visit.locate(namesOf(target.path));
  }
  const { path, realPath, stat } = target;
  if (isNew) newFiles.add(realPath, visit.client);
  const isOnOwnFile = visit.isOwnEmptyFile(target);
  let taken: Lock;
  try {
    if (!isOnOwnFile) await checkLockable(visit, target, isDeep);
    const href = visit.href(path, stat?.kind === "folder");
    const request = { path: realPath, href, isExclusive, isDeep, owner, isOnOwnFile };
    taken = locks.add({ ...request, user: visit.user }, seconds);
  } finally {
    if (isNew) await visit.report({ kind: "upload", path });
  }
  ctx.setHeader("lock-token", `<${taken.token}>`);
  return sendLock(visit, isNew ? 201 : 200, taken);
}

/** UNLOCK. */
export async function unlock(visit: Visit): Promise<Response> {
  const { ctx, share: { locks } } = visit;
  const target = await visit.locate(visit.names);
  demand(target, "unlock", "upload", "manage");
  // Some versions of Windows leave out the angle brackets.
  const token = ctx.header("lock-token")?.replace(/^<|>$/g, "");
  const refuse = (status: number, why: string): HttpError =>
    new HttpError(status, `Cannot unlock ${quote(target.path)}: ${why}`);
  if (!token) throw refuse(400, "the request has no Lock-Token header");
  const found = locks.covering(target.realPath).find((lock) => lock.token === token);
  if (!found) throw refuse(409, "it has no lock with that token");
  if (found.user !== visit.user) throw refuse(403, "the lock is another user's");
  locks.remove([found]);
  return ctx.status(204);
}
