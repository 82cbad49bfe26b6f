// What a share shows of a folder, and of everything below it.
import { giveWay } from "../runtime/turns.ts";
import type { FileStat } from "../disk/types.ts";
import { describeFaults, inspect, readFolder } from "../files/folder.ts";
import { HttpError, quote } from "../http/errors.ts";
import type { Permissions } from "./access.ts";
import { joinPath, nameOf, namesOf, parentOf } from "./paths.ts";
import { type Location, MAX_DEPTH, type Visit } from "./visit.ts";

/** How many entries one zip, copy or delete may have, and one search looks at. */
export const MAX_ENTRIES = 200_000;

/** How many entries are looked at together, which helps on a disk that is far away. */
const BATCH = 64;

/** A file or a folder that a client can see. */
export interface Entry extends Location {
  readonly kind: "file" | "folder";
}

export type StatedEntry = Entry & { readonly stat: FileStat };

/** Gathers why entries were left out. */
export type Faults = string[];

/** An entry that is no link. A folder may have very many, so their paths are made only when needed. */
class PlainEntry implements Entry {
  readonly kind: Entry["kind"];
  readonly #folder: Location;
  readonly #name: string;
  allow: Permissions = [];

  constructor(folder: Location, name: string, kind: Entry["kind"]) {
    this.kind = kind;
    this.#folder = folder;
    this.#name = name;
  }

  get path(): string {
    return joinPath(this.#folder.path, this.#name);
  }

  get realPath(): string {
    return joinPath(this.#folder.realPath, this.#name.normalize());
  }
}

/** A folder is shown for any permission, so that a drop box can be found. */
function isShown({ kind, allow }: Entry): boolean {
  return kind === "folder" ? allow.length > 0 : allow.includes("read");
}

/** What a link or a doubtful name really is, if the share can show it. */
async function examine(visit: Visit, path: string, faults: Faults): Promise<Entry | undefined> {
  const found = await inspect(visit.root, visit.onDisk(parentOf(path)), nameOf(path));
  if (typeof found === "string") faults.push(found);
  const realPath = typeof found === "object" && await visit.realPathOf(path);
  if (!realPath) return undefined;
  const kind = found.stat.kind as Entry["kind"];
  return { path, realPath, kind, allow: await visit.access.to(path, realPath) };
}

/** The entries of a folder, by name. Only links and doubtful names cost a look at the disk. */
export async function entriesOf(visit: Visit, folder: Location, faults: Faults): Promise<Entry[]> {
  const { root, access } = visit;
  const entries: Entry[] = [];
  if (!folder.allow.includes("read")) return entries;
  let before = "";
  let count = 0;
  for (const { name, kind } of await readFolder(root.source, visit.onDisk(folder.path))) {
    if (count++ % BATCH === 0) await visit.giveWay();
    // Names that are not UTF-8 can read alike.
    if (root.hides(name) || kind === "other" || name === before) continue;
    before = name;
    const plain = new PlainEntry(folder, name, kind === "folder" ? kind : "file");
    const allow = access.to(plain.path, plain.realPath);
    plain.allow = allow instanceof Promise ? await allow : allow;
    if (plain.allow.length === 0) continue;
    const isPlain = kind !== "link" && !name.includes("\ufffd") && root.allows(name);
    const entry = isPlain ? plain : await examine(visit, plain.path, faults);
    if (entry && isShown(entry)) entries.push(entry);
  }
  return entries;
}

/** The entries with their sizes and dates, less those that have gone since they were listed. */
export async function withStats(
  visit: Visit,
  entries: readonly Entry[],
  faults: Faults,
): Promise<StatedEntry[]> {
  const stated: StatedEntry[] = [];
  for (let at = 0; at < entries.length; at += BATCH) {
    await giveWay();
    const batch = entries.slice(at, at + BATCH);
    const results = await Promise.all(
      batch.map(({ path }) => inspect(visit.root, visit.onDisk(parentOf(path)), nameOf(path))),
    );
    for (const [index, result] of results.entries()) {
      const { path, realPath, kind, allow } = batch[index]!;
      if (typeof result === "string") faults.push(result);
      else if (result?.stat.kind === kind) {
        stated.push({ path, realPath, kind, allow, stat: result.stat });
      }
    }
  }
  return stated;
}

/** Every entry below a folder, each folder before what is in it. */
export async function* entriesBelow(
  visit: Visit,
  top: Location,
  faults: Faults,
): AsyncGenerator<Entry> {
  // `above` has the real paths of the folders on the way, where a link could lead back to.
  const waiting = [{ folder: top, above: [top.realPath] }];
  for (const { folder, above } of waiting) {
    if (namesOf(folder.path).length >= MAX_DEPTH) {
      faults.push(`it is over ${MAX_DEPTH} folders deep`);
      continue;
    }
    const entries = await entriesOf(visit, folder, faults).catch((error) => {
      if (folder === top || !(error instanceof HttpError) || error.status > 404) throw error;
      if (error.status === 403) faults.push(`the server cannot read ${quote(folder.path)}`);
      return [];
    });
    for (const entry of entries) {
      await visit.giveWay();
      yield entry;
      if (entry.kind === "folder" && !above.includes(entry.realPath)) {
        waiting.push({ folder: entry, above: [...above, entry.realPath] });
      }
    }
  }
}

/** The 409 for a folder with more in it than one request may handle. */
export function tooMany(action: string, path: string): HttpError {
  return new HttpError(
    409,
    `Cannot ${action} ${quote(path)}: it holds over ${MAX_ENTRIES} entries. Take it in parts`,
  );
}

/** Adds all that is below a folder to a list, or throws: a part must not pass for the whole. */
export async function collectBelow(
  visit: Visit,
  folder: Location,
  action: string,
  entries: Entry[] = [],
): Promise<Entry[]> {
  const faults: Faults = [];
  for await (const entry of entriesBelow(visit, folder, faults)) {
    if (entries.push(entry) > MAX_ENTRIES) throw tooMany(action, folder.path);
  }
  if (faults.length === 0) return entries;
  throw new HttpError(
    409,
    `Cannot ${action} all of ${quote(folder.path)}. ${describeFaults(faults).join(" ")}`,
  );
}
