// What a request demands of a file before it changes it, and the locks that stand in its way.
import { validatorsOf } from "../files/cache.ts";
import { ownTagsIn } from "../files/served_file.ts";
import { listMatches, parseHttpDate, type Validators } from "../http/conditions.ts";
import { HttpError, quote } from "../http/errors.ts";
import { type ConditionList, parseIf } from "./dav/headers.ts";
import type { Lock } from "./dav/lock_table.ts";
import { parentOf } from "./paths.ts";
import type { Target, Visit } from "./visit.ts";

function listsOf({ ctx }: Visit): ConditionList[] {
  const header = ctx.header("if");
  return header === undefined ? [] : parseIf(header);
}

/**
 * A file's tag and date, if the client may know them. A small file's tag follows its content, which a
 * client that may only upload could otherwise test guesses against.
 */
async function validatorsAt(visit: Visit, target: Target): Promise<Validators | undefined> {
  const maySee = target.allow.some((permission) => permission !== "upload") ||
    visit.isOwnEmptyFile(target) || holdsOwnFile(visit, target);
  if (!target.stat || !maySee) return undefined;
  return await validatorsOf(visit.disk, visit.onDisk(target.path));
}

async function holds(
  visit: Visit,
  own: Target,
  { url, conditions }: ConditionList,
): Promise<boolean> {
  const names = url === undefined ? undefined : visit.namesAt(url);
  const target = url === undefined
    ? own
    : names && await visit.locate(names).catch(() => undefined);
  const locks = target ? visit.share.locks.covering(target.realPath) : [];
  for (const { kind, value, isNegated } of conditions) {
    const isMet = kind === "token"
      ? locks.some(({ token }) => token === value)
      : target !== undefined &&
        ownTagsIn(value).includes((await validatorsAt(visit, target))?.etag ?? "");
    if (isMet === isNegated) return false;
  }
  return true;
}

/** The header that a target fails, if any. */
async function failedHeader(visit: Visit, target: Target): Promise<string | undefined> {
  const { ctx } = visit;
  const [match, noneMatch] = [ctx.header("if-match"), ctx.header("if-none-match")];
  const sinceMs = parseHttpDate(ctx.header("if-unmodified-since") ?? null);
  if ((match ?? noneMatch) !== undefined || !Number.isNaN(sinceMs)) {
    const { etag = "", modifiedMs = 0 } = await validatorsAt(visit, target) ?? {};
    const isSame = match === "*" || ownTagsIn(match ?? "").includes(etag);
    if (match !== undefined && !(target.stat && isSame)) return "If-Match";
    if (match === undefined && modifiedMs > sinceMs) return "If-Unmodified-Since";
    if (noneMatch && target.stat && listMatches(noneMatch, etag, true)) return "If-None-Match";
  }
  const lists = listsOf(visit);
  for (const list of lists) if (await holds(visit, target, list)) return undefined;
  return lists.length > 0 ? "If" : undefined;
}

/** Throws a 412 unless the request's own target is as its headers demand. */
export async function checkConditions(visit: Visit, target: Target): Promise<void> {
  const header = await failedHeader(visit, target);
  if (header === undefined) return;
  const why = header === "If-None-Match"
    ? "it exists, and If-None-Match forbids replacing it"
    : `it is not as the ${header} header demands. Get it again`;
  throw new HttpError(412, `Cannot change ${quote(target.path)}: ${why}`);
}

/** Those of some locks that this request holds: it sent the token, and its user took the lock. */
export function heldAmong(visit: Visit, locks: readonly Lock[]): Lock[] {
  if (locks.length === 0) return [];
  const sent = listsOf(visit).flatMap(({ conditions }) => conditions)
    .filter(({ isNegated }) => !isNegated).map(({ value }) => value);
  return locks.filter(({ token, user }) => user === visit.user && sent.includes(token));
}

/** Whether the request holds the lock on an empty file that its client made a moment ago. */
export function holdsOwnFile(visit: Visit, { realPath, allow }: Target): boolean {
  return allow.includes("upload") &&
    heldAmong(visit, visit.share.locks.covering(realPath)).some((lock) => lock.isOnOwnFile);
}

/**
 * Throws a 423 if a lock that the request does not hold protects a target. To add or remove a name
 * also changes its folder, and everything below it.
 */
export function checkLocks(visit: Visit, target: Target, change: "content" | "name"): void {
  const { locks } = visit.share;
  const { realPath, stat } = target;
  const changed = new Set([realPath]);
  if (change === "name") {
    changed.add(parentOf(realPath));
    if (stat?.kind === "folder") {
      for (const { path } of locks.within(realPath)) changed.add(path);
    }
    // The folders that a PUT makes on its way change the nearest one that exists.
    const missing = target.path.slice(target.nearest.path.length).split("/").filter(Boolean);
    changed.add(missing.reduce((path) => parentOf(path), realPath));
  }
  for (const path of changed) {
    const covering = locks.covering(path);
    if (covering.length === 0 || heldAmong(visit, covering).length > 0) continue;
    throw new HttpError(
      423,
      `Cannot change ${quote(target.path)}: another program holds a lock on it. Try again later`,
    );
  }
}
