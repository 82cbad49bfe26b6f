import type { Context } from "../context/types.ts";
import { sortInTurns } from "../runtime/turns.ts";
import { compareNames, describeFaults } from "../files/folder.ts";
import { HttpError, quote } from "../http/errors.ts";
import { parseParameters, splitList } from "../http/fields.ts";
import { contentType } from "../http/media_types.ts";
import {
  entriesBelow,
  entriesOf,
  type Entry,
  type Faults,
  MAX_ENTRIES,
  type StatedEntry,
  withStats,
} from "./entries.ts";
import type { Listing, ListingEntry } from "./listing_types.ts";
import { sendPage } from "./page/mod.ts";
import { nameOf, namesOf, pathBelow } from "./paths.ts";
import type { Location, Visit } from "./visit.ts";

const PAGE_SIZE = 500;
const MAX_MATCHES = 5000;
const MAX_QUERY_LENGTH = 200;

/** A query parameter that has one of a few values. The first is its default. */
function choice<const Value extends string>(ctx: Context, name: string, values: Value[]): Value {
  const value = ctx.query(name) || values[0]!;
  if (values.includes(value as Value)) return value as Value;
  throw new HttpError(400, `Cannot use ${quote(value)} as ${name}: send ${values.join(" or ")}`);
}

/** Text without its case and its accents. */
function fold(text: string): string {
  return text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toUpperCase().normalize();
}

/** The entries below a folder that have every word of a query in their name. */
async function search(
  visit: Visit,
  folder: Location,
  query: string,
  { faults, notes }: { faults: Faults; notes: string[] },
): Promise<Entry[]> {
  const words = fold(query).split(/\s+/);
  const matches: Entry[] = [];
  let seen = 0;
  for await (const entry of entriesBelow(visit, folder, faults)) {
    const name = fold(nameOf(entry.path));
    const isMatch = words.every((word) => name.includes(word));
    if (++seen > MAX_ENTRIES) {
      notes.push(`The search stopped after ${MAX_ENTRIES} entries. Search in a smaller folder.`);
      break;
    }
    if (isMatch && matches.length === MAX_MATCHES) {
      notes.push(`The search stopped at ${MAX_MATCHES} matches. Add a word to it.`);
      break;
    }
    if (isMatch) matches.push(entry);
  }
  return await sortInTurns(matches, (a, b) => compareNames(a.path, b.path));
}

function sizeOf({ kind, stat }: StatedEntry): number {
  return kind === "file" ? stat.size : 0;
}

/** Orders entries that come by name. Only an order by size or date needs to look at them all. */
async function inOrder(
  visit: Visit,
  entries: Entry[],
  { sort, order, faults }: Pick<Listing, "sort" | "order"> & { faults: Faults },
): Promise<Entry[]> {
  const value = sort === "size" ? sizeOf : ({ stat }: StatedEntry) => stat.mtimeMs;
  const sorted = sort === "name"
    ? entries
    : await sortInTurns(await withStats(visit, entries, faults), (a, b) => value(a) - value(b));
  if (order === "desc") sorted.reverse();
  return sorted.filter(({ kind }) => kind === "folder")
    .concat(sorted.filter(({ kind }) => kind === "file"));
}

function describe(entry: StatedEntry, folder: Location): ListingEntry {
  const { path, kind, stat, allow } = entry;
  return {
    name: pathBelow(folder.path, path),
    kind,
    size: sizeOf(entry),
    modifiedMs: stat.mtimeMs > 1000 ? stat.mtimeMs : null,
    type: kind === "file" ? contentType(path).split(";")[0]! : "",
    allow: [...allow],
  };
}

async function makeListing(visit: Visit, folder: Location): Promise<Listing> {
  const { ctx, share } = visit;
  const sort = choice(ctx, "sort", ["name", "size", "modified"]);
  const order = choice(ctx, "order", ["asc", "desc"]);
  const only = choice(ctx, "only", ["all", "folders"]);
  const wanted = ctx.query("page", "int") ?? 1;
  const query = ctx.query("q")?.trim() ?? "";
  if (wanted < 1) throw new HttpError(400, `Cannot show page ${wanted}: pages count from 1`);
  if (query.length > MAX_QUERY_LENGTH) {
    throw new HttpError(400, `Cannot search for over ${MAX_QUERY_LENGTH} characters`);
  }
  const faults: Faults = [];
  const notes: string[] = [];
  const found = query
    ? await search(visit, folder, query, { faults, notes })
    : await entriesOf(visit, folder, faults);
  const chosen = only === "all" ? found : found.filter(({ kind }) => kind === "folder");
  const all = await inOrder(visit, chosen, { sort, order, faults });
  const pages = Math.max(Math.ceil(all.length / PAGE_SIZE), 1);
  const page = Math.min(wanted, pages);
  const shown = await withStats(visit, all.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE), faults);
  const canSignIn = share.signIn && !ctx.user;
  return {
    version: 1,
    title: share.title,
    base: visit.base,
    folder: namesOf(folder.path),
    allow: [...folder.allow],
    entries: shown.map((entry) => describe(entry, folder)),
    total: all.length,
    page,
    pages,
    sort,
    order,
    query,
    notes: [...notes, ...describeFaults(faults)],
    maxBytes: share.maxBytes === Infinity ? null : share.maxBytes,
    dotfiles: share.dotfiles,
    signInUrl: canSignIn ? `${visit.base}?sign-in=${encodeURIComponent(folder.path)}` : null,
  };
}

function wantsJson(ctx: Context): boolean {
  const types = splitList(ctx.header("accept")).map((type) => parseParameters(type).value);
  return ctx.query("json") !== undefined ||
    (types.includes("application/json") && !types.includes("text/html"));
}

/** Answers with one page of a folder or of a search, for a browser or as JSON. */
export async function sendListing(visit: Visit, folder: Location): Promise<Response> {
  const { ctx } = visit;
  const listing = await makeListing(visit, folder);
  ctx.setHeader("cache-control", "private, no-cache");
  ctx.setHeader("vary", "Accept");
  return wantsJson(ctx) ? ctx.json(listing) : await sendPage(ctx, listing);
}
