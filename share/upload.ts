// Files that come in: by PUT, or through tus.
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { numbered } from "../uploads/names.ts";
import { saveUpload } from "../uploads/save.ts";
import { demand, Denied } from "./access.ts";
import { explained } from "./changes/failure.ts";
import { checkConditions, checkLocks, heldAmong, holdsOwnFile } from "./conditions.ts";
import type { NameCheck } from "./listing_types.ts";
import { joinPath, MAX_PATH_LENGTH, nameOf, namesOf, parentOf } from "./paths.ts";
import type { Target, Visit } from "./visit.ts";

const MAX_CHECKED_NAMES = 1000;

/** Throws unless the client may store a file at a target, in place of any that is there. */
export async function checkUpload(visit: Visit, target: Target): Promise<void> {
  const { path, stat } = target;
  if (stat?.kind === "folder") {
    throw new HttpError(409, `Cannot save ${quote(path)}: a folder has that name already`);
  }
  if (!stat) demand(target, "upload", "upload");
  else if (stat.size > 0 || !holdsOwnFile(visit, target)) demand(target, "replace", "manage");
  for (const folder of await visit.checkRoom(target)) {
    demand(await visit.locate(namesOf(folder)), "make", "upload");
  }
  checkLocks(visit, target, stat ? "content" : "name");
}

/** The first of "a.txt", "a (2).txt" and so on that is free. */
export async function freeTarget(visit: Visit, wanted: Target): Promise<Target> {
  const folder = namesOf(parentOf(wanted.path));
  let target = wanted;
  for (let number = 2; target.stat; number++) {
    await visit.giveWay();
    target = await visit.locate([...folder, numbered(nameOf(wanted.path), number)]);
  }
  return target;
}

/** Finder sends a body in chunks, which some proxies drop. It must not pass for an empty file. */
function checkExpectedLength(ctx: Context): void {
  const [expected, length] = [ctx.header("x-expected-entity-length"), ctx.header("content-length")];
  if (expected === undefined || length === undefined || Number(expected) === Number(length)) return;
  throw new HttpError(
    400,
    `Cannot save the upload: it has ${quote(length)} of ${quote(expected)} bytes. ` +
      "A proxy on the way may not pass on chunked bodies",
  );
}

/** Sets the date that rclone and ownCloud's clients send, and says so only if that worked. */
async function keepDate({ ctx, disk }: Visit, path: string): Promise<void> {
  const seconds = ctx.header("x-oc-mtime") ?? "";
  if (!/^\d{1,11}(\.\d+)?$/.test(seconds)) return;
  await disk.utimes(path, Number(seconds) * 1000)
    .then(() => ctx.setHeader("x-oc-mtime", "accepted"), () => {});
}

/** PUT. */
export async function put(visit: Visit): Promise<Response> {
  const { ctx, share } = visit;
  if (visit.endsInSlash) {
    throw new HttpError(400, "Cannot save the upload: its URL has no file name");
  }
  const wanted = await visit.destination(visit.names);
  demand(wanted, "upload", "upload", "manage");
  // A client that holds a lock on the name means that very file.
  const keepBoth = (share.keepBoth || ctx.query("keep-both") !== undefined) &&
    heldAmong(visit, share.locks.covering(wanted.realPath)).length === 0;
  const target = keepBoth ? await freeTarget(visit, wanted) : wanted;
  // Whoever cannot replace the file is told only that it exists, not whether a tag is its tag.
  if (ctx.header("if-none-match") === "*") await checkConditions(visit, target);
  await checkUpload(visit, target);
  await checkConditions(visit, target);
  checkExpectedLength(ctx);
  const overwrite = !keepBoth && (target.stat !== undefined || target.allow.includes("manage"));
  const saving = saveUpload(ctx, target.path, {
    root: share.folder,
    dotfiles: share.dotfiles,
    maxBytes: share.maxBytes,
    overwrite,
    keepBoth,
    // A lock that is taken while the bytes arrive counts too.
    onProgress: () => checkLocks(visit, target, target.stat ? "content" : "name"),
  });
  const saved = await explained("save", target.path, saving);
  await keepDate(visit, saved.path);
  const name = builtins.path.basename(saved.path);
  if (!target.stat && saved.size === 0) share.newFiles.add(target.realPath, visit.client);
  const path = joinPath(parentOf(target.path), name);
  await visit.report({ kind: target.stat ? "replace" : "upload", path });
  return target.stat ? ctx.status(204) : ctx.json({ name, size: saved.size }, 201);
}

async function checkName(visit: Visit, name: string): Promise<NameCheck> {
  let taken: NameCheck["taken"] = null;
  try {
    const wanted = await visit.destination([...visit.names, ...name.split("/")]);
    demand(wanted, "upload", "upload", "manage");
    const target = visit.share.keepBoth ? await freeTarget(visit, wanted) : wanted;
    taken = target.stat?.kind as NameCheck["taken"] ?? null;
    await checkUpload(visit, target);
    return { name, taken, refusal: null };
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    return { name, taken, refusal: error.message };
  }
}

/** POST `?check`: says which names are taken, before their bytes are sent. */
export async function checkNames(visit: Visit): Promise<Response> {
  const { ctx } = visit;
  const folder = await visit.locate(visit.names);
  if (folder.allow.length === 0) throw new Denied("look in", folder.path, "that is not allowed");
  const names: unknown = (await ctx.readJson())?.names;
  if (
    !Array.isArray(names) || names.length > MAX_CHECKED_NAMES ||
    names.some((name) => typeof name !== "string" || name.length > MAX_PATH_LENGTH)
  ) {
    throw new HttpError(
      400,
      `Cannot check the names: send { "names": [...] } with at most ${MAX_CHECKED_NAMES} paths`,
    );
  }
  const checks: NameCheck[] = [];
  for (const name of names) {
    await visit.giveWay();
    checks.push(await checkName(visit, name));
  }
  return ctx.json(checks);
}
