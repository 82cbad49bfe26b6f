// GET: a file, a listing or a zip.
import { serveFile } from "../files/serve.ts";
import { HttpError, quote } from "../http/errors.ts";
import { contentType } from "../http/media_types.ts";
import { demand } from "./access.ts";
import { collectBelow, type Entry, MAX_ENTRIES, tooMany } from "./entries.ts";
import { sendListing } from "./listing.ts";
import { MAX_PATH_LENGTH, nameOf, namesOf, parentOf, pathBelow } from "./paths.ts";
import { type Existing, notFound, type Visit } from "./visit.ts";
import { serveZip } from "./zip/mod.ts";

const MAX_PICKS = 10_000;

/** These run no script as our origin, and a browser's own viewer for them fails in a sandbox. */
const PASSIVE = /^(image\/(?!.*xml)|video\/|audio\/|application\/pdf$)/;

/** The type to send in place of the usual one, if any. */
function saferType(path: string): string | undefined {
  // A stored script would pass an app's `script-src 'self'`, and could become a service worker.
  if (/javascript/.test(contentType(path))) return "text/plain; charset=utf-8";
  // As a picture it has a Content-Encoding, and a client that copies it would unpack it.
  return /\.svgz$/i.test(path) ? "application/gzip" : undefined;
}

function sendFile({ ctx, share }: Visit, { path }: Existing): Promise<Response> {
  if (!PASSIVE.test(contentType(path))) ctx.setHeader("content-security-policy", "sandbox");
  return serveFile(ctx, path, {
    root: share.folder,
    dotfiles: share.dotfiles,
    contentType: saferType(path),
    download: ctx.query("download") !== undefined,
    cacheControl: "private, no-cache",
  });
}

/** The picked entries of a folder. One that lies in another picked folder is left to that. */
async function pickedIn(visit: Visit, folder: Existing, picks: string[]): Promise<Entry[]> {
  if (picks.length > MAX_PICKS) {
    throw new HttpError(400, `Cannot zip over ${MAX_PICKS} picked entries: zip their folder`);
  }
  const picked = new Map<string, Entry>();
  for (const pick of picks) {
    await visit.giveWay();
    if (pick.length > MAX_PATH_LENGTH) throw notFound(pick);
    const names = [...namesOf(folder.path), ...pick.replace(/\/$/, "").split("/")];
    const found = await visit.existing(names, "read", "read");
    picked.set(found.path, { ...found, kind: found.stat.kind as Entry["kind"] });
  }
  const isCovered = (path: string): boolean =>
    path !== "/" && (picked.has(parentOf(path)) || isCovered(parentOf(path)));
  return [...picked.values()].filter(({ path }) => !isCovered(path));
}

/** Answers with a zip of a folder, or of some of its entries. */
async function sendZip(visit: Visit, folder: Existing, picks: string[]): Promise<Response> {
  demand(folder, "zip", "read");
  const entries = await pickedIn(visit, folder, picks);
  for (const top of picks.length > 0 ? entries.filter(({ kind }) => kind === "folder") : [folder]) {
    await collectBelow(visit, top, "zip", entries);
  }
  if (entries.length > MAX_ENTRIES) throw tooMany("zip", folder.path);
  const members = [];
  for (const { path, kind } of entries) {
    await visit.giveWay();
    const name = pathBelow(folder.path, path);
    members.push(kind === "file" ? { name, path: visit.onDisk(path) } : { name: `${name}/` });
  }
  visit.ctx.setHeader("cache-control", "private, no-cache");
  return await serveZip(visit.ctx, members, {
    name: `${nameOf(folder.path) || visit.share.title}.zip`,
  });
}

/** POST `?zip`, for a selection that is too long for a URL. */
export async function zipFromForm(visit: Visit): Promise<Response> {
  const folder = await visit.existing(visit.names, "zip", "read");
  if (folder.stat.kind !== "folder") {
    throw new HttpError(400, `Cannot zip ${quote(folder.path)}: it is not a folder`);
  }
  const picks = (await visit.ctx.readForm()).getAll("pick").map(String);
  if (picks.length === 0) throw new HttpError(400, "Cannot make the zip: nothing is selected");
  return await sendZip(visit, folder, picks);
}

/** GET and HEAD. */
export async function get(visit: Visit): Promise<Response> {
  const { ctx } = visit;
  const target = await visit.existing(visit.names, "read", "read", "upload", "manage");
  if (target.stat.kind === "file") {
    if (!visit.isOwnEmptyFile(target)) demand(target, "read", "read");
    // Under "page.html/", its relative links would lead nowhere.
    if (visit.endsInSlash) throw notFound(`${target.path}/`);
    return await sendFile(visit, target);
  }
  if (ctx.query("zip") !== undefined) {
    return await sendZip(visit, target, ctx.queries("pick") ?? []);
  }
  if (visit.endsInSlash) return await sendListing(visit, target);
  ctx.setHeader("cache-control", "no-cache");
  return ctx.redirect(visit.href(target.path, true) + ctx.url.search, 301);
}
