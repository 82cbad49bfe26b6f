// Uploads through tus. Their bytes gather in a hidden folder, and move into the share when whole.
import type { Context } from "../context/types.ts";
import { type Disk, diskAt } from "../disk/disk.ts";
import { child } from "../files/root.ts";
import { HttpError, quote } from "../http/errors.ts";
import type { Router } from "../router.ts";
import { makeFolderFor } from "../uploads/destination.ts";
import { discard, list, setMode } from "../uploads/disk.ts";
import { resumableUploads } from "../uploads/tus/resumable.ts";
import { isId } from "../uploads/tus/store.ts";
import { demand } from "./access.ts";
import { explained } from "./changes/failure.ts";
import { placeCopy, placeOnSameDisk } from "./changes/place.ts";
import type { Share } from "./options.ts";
import { nameOf, parentOf } from "./paths.ts";
import { checkUpload, freeTarget } from "./upload.ts";
import type { Target, Visit } from "./visit.ts";

const STAGING_FOLDER = ".porch-uploads";
const MAX_TRIES = 20;
const DAY_MS = 24 * 60 * 60 * 1000;
/** After these a client tries again, and need not send its bytes again. */
const PASSING_REFUSALS = [401, 423, 503, 507];

type Metadata = Record<string, string>;

/** Runs a part of a request under the share's rules for signing in. */
export type WithVisit = (ctx: Context, work: (visit: Visit) => Promise<void>) => Promise<void>;

/** Where an upload goes, or an error if it may not go there now. */
async function targetOf(visit: Visit, { path, filename, ifTaken }: Metadata): Promise<Target> {
  // Most tus clients send `filename` by themselves.
  const sent = path ?? filename;
  if (!sent || sent.endsWith("/")) {
    throw new HttpError(400, 'Cannot accept the upload: its metadata has no "path" of a file');
  }
  if (ifTaken && ifTaken !== "replace" && ifTaken !== "keep-both") {
    throw new HttpError(400, `Cannot use ${quote(ifTaken)} as ifTaken: send replace or keep-both`);
  }
  const wanted = await visit.destination(sent.replace(/^\//, "").split("/"));
  demand(wanted, "upload", "upload", "manage");
  const keepBoth = visit.share.keepBoth || ifTaken === "keep-both";
  if (wanted.stat && !keepBoth && ifTaken !== "replace") {
    throw new HttpError(409, `Cannot save ${quote(wanted.path)}: the name is taken`);
  }
  const target = keepBoth ? await freeTarget(visit, wanted) : wanted;
  await checkUpload(visit, target);
  return target;
}

async function moveIn(visit: Visit, from: string, to: Target): Promise<void> {
  const { disk } = visit;
  const nearest = visit.onDisk(to.stat ? parentOf(to.path) : to.nearest.path);
  await makeFolderFor(disk, { path: visit.onDisk(to.path), nearest }, to.path);
  // A private file stays private.
  if (to.stat) await setMode(disk, from, to.stat.mode);
  if (await placeOnSameDisk(visit, from, to)) return;
  await placeCopy(visit, from, to, { parts: [{ below: "", kind: "file" }] });
  await discard(disk, from);
}

async function deliver(visit: Visit, from: string, metadata: Metadata): Promise<void> {
  for (let tries = 1;; tries++) {
    const to = await targetOf(visit, metadata);
    try {
      await explained("save", to.path, moveIn(visit, from, to));
    } catch (error) {
      // Another request took the name first, so decide again what to do about that.
      if (error instanceof HttpError && error.status === 412 && tries < MAX_TRIES) continue;
      throw error;
    }
    visit.ctx.setHeader("porch-name", encodeURIComponent(nameOf(to.path)));
    return await visit.report({ kind: to.stat ? "replace" : "upload", path: to.path });
  }
}

/** Removes the whole uploads that could not be delivered, and whose client never came back. */
async function removeUndelivered(disk: Disk, dir: string): Promise<void> {
  for (const name of (await list(disk, dir)).filter(isId)) {
    const stat = await disk.lstat(child(dir, name));
    if (stat && Date.now() - stat.mtimeMs > DAY_MS) await discard(disk, child(dir, name));
  }
}

/** The share's tus endpoint. An upload is checked before its first byte, and after its last. */
export function uploadEndpoint({ folder, maxBytes }: Share, withVisit: WithVisit): Router {
  const dir = child(folder, STAGING_FOLDER);
  return resumableUploads({
    dir,
    maxBytes,
    ttlMs: DAY_MS,
    onCreate: ({ metadata }, ctx) =>
      withVisit(ctx, async (visit) => {
        await targetOf(visit, metadata);
        await removeUndelivered(visit.disk, dir);
      }),
    onComplete: ({ path, metadata }, ctx) =>
      withVisit(ctx, (visit) => deliver(visit, path, metadata)).catch(async (error) => {
        const isFinal = error instanceof HttpError && !PASSING_REFUSALS.includes(error.status);
        if (isFinal) await discard(diskAt(folder), path);
        throw error;
      }),
  });
}
