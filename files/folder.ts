// Reading a folder of any size, for a listing, without holding up the host.
import { giveWay, mapInTurns, sortInTurns } from "../runtime/turns.ts";
import type { FileStat, FolderEntry } from "../disk/types.ts";
import { errorCode, HttpError } from "../http/errors.ts";
import { child, type Root } from "./root.ts";
import type { FileSource } from "./source.ts";

/** How many entries are looked at together. */
const BATCH = 64;

/** Text that sorts as people expect a name to. `Intl.Collator` takes five times as long. */
function sortKey(name: string): string {
  const plain = /^[ -~]*$/.test(name) ? name : name.normalize("NFKD").replace(/\p{M}/gu, "");
  // A number's length goes first, so that 9 comes before 10.
  return plain.toLowerCase().replace(
    /0*(\d+)/g,
    (_, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`,
  );
}

function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** The order of `readFolder`: case and accents count last, and numbers go by their value. */
export function compareNames(a: string, b: string): number {
  return compareText(sortKey(a), sortKey(b)) || compareText(a, b);
}

async function readSorted(source: FileSource, path: string): Promise<FolderEntry[]> {
  const entries = await mapInTurns(
    await source.entries(path),
    ({ name, kind }) => ({ name, kind, key: sortKey(name) }),
  );
  for (const entry of entries) {
    if (entry.kind !== "other") continue;
    // Some file systems do not say what an entry is.
    const stat = await source.lstat(child(path, entry.name)).catch(() => undefined);
    entry.kind = stat?.kind ?? "other";
    await giveWay();
  }
  return sortInTurns(entries, (a, b) => compareText(a.key, b.key) || compareText(a.name, b.name));
}

/** For each folder that is being read, the latest read, and whether that has yet to start. */
const reads = /* @__PURE__ */ new Map<string, { result: Promise<FolderEntry[]>; waits: boolean }>();

/**
 * All of a folder's entries, hidden ones too, in the order of `compareNames`. Links are not followed.
 * Requests that come during a read share the next one, so the answer is never older than the request.
 */
export function readFolder(source: FileSource, path: string): Promise<readonly FolderEntry[]> {
  const before = reads.get(path);
  if (before?.waits) return before.result;
  const read = {
    waits: true,
    result: Promise.allSettled([before?.result]).then(() => {
      read.waits = false;
      return readSorted(source, path);
    }).finally(() => {
      if (reads.get(path) === read) reads.delete(path);
    }),
  };
  reads.set(path, read);
  return read.result;
}

/** Why an entry is left out of the page, as the end of a sentence. */
const FAULTS = {
  notUtf8: "the name is not valid UTF-8",
  unsafe: "the name has a backslash, or could stand for another file",
  unreadable: "the server cannot read it",
};

/** An entry that can be served, with its links followed. */
export type Row = { name: string; stat: FileStat };

/** An entry's row or its fault. Undefined if it is hidden from clients, or was just deleted. */
export async function inspect(
  root: Root,
  folder: string,
  name: string,
): Promise<Row | string | undefined> {
  if (!root.allows(name)) return FAULTS.unsafe;
  const path = child(folder, name);
  try {
    let stat = await root.source.lstat(path);
    // Runtimes put U+FFFD in place of bytes that they cannot decode, and no file has that name.
    if (stat === undefined) return name.includes("\ufffd") ? FAULTS.notUtf8 : undefined;
    if (stat.kind === "link") stat = await root.follow(path);
    return stat && stat.kind !== "other" ? { name, stat } : undefined;
  } catch (error) {
    if (error instanceof HttpError && error.status === 503) throw error;
    // One entry that we cannot read must not hide the others.
    const code = errorCode(error) ?? errorCode((error as Error).cause);
    return code ? `${FAULTS.unreadable} (${code})` : FAULTS.unreadable;
  }
}

/** Inspects many entries, and keeps their order. */
export async function inspectAll(
  root: Root,
  folder: string,
  names: readonly string[],
): Promise<{ entries: Row[]; faults: string[] }> {
  const entries = new Map<string, Row>();
  const faults: string[] = [];
  for (let at = 0; at < names.length; at += BATCH) {
    await giveWay();
    const batch = names.slice(at, at + BATCH).map((name) => inspect(root, folder, name));
    for (const result of await Promise.all(batch)) {
      if (typeof result === "string") faults.push(result);
      else if (result && entries.has(result.name)) faults.push(FAULTS.notUtf8);
      else if (result) entries.set(result.name, result);
    }
  }
  return { entries: [...entries.values()], faults };
}

/** A sentence for each kind of fault, with its count. */
export function describeFaults(faults: string[]): string[] {
  return [...new Set(faults)].map((fault) => {
    const count = faults.filter((other) => other === fault).length;
    return `${count === 1 ? "1 entry is" : `${count} entries are`} not shown: ${fault}.`;
  });
}
