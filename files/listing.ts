import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { formatSize } from "../util/sizes.ts";
import { mapInTurns } from "../runtime/turns.ts";
import type { FileStat, FolderEntry } from "../disk/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { escapeHtml } from "../http/html.ts";
import { describeFaults, inspectAll, readFolder } from "./folder.ts";
import { reserveEntries } from "./in_flight.ts";
import type { Root } from "./root.ts";

/** A longer page would not be usable, and each row costs a `stat`. */
const PAGE_ROWS = 10_000;

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 56rem; margin: 2.5rem auto; padding: 0 1.25rem }
h1 { font-size: 1.25rem; font-weight: 600; overflow-wrap: anywhere }
table { width: 100%; border-collapse: collapse }
th { text-align: left; font-size: .8rem; font-weight: 500 }
th, td { padding: .45rem .6rem; border-bottom: 1px solid #8883 }
th, td + td, p { color: light-dark(#666, #aaa) }
th + th, td + td { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
td:first-child { width: 100%; overflow-wrap: anywhere }
tbody tr:hover { background: #8881 }
a { color: light-dark(#0b57d0, #8ab4f8); text-decoration: none; unicode-bidi: isolate }
a:hover { text-decoration: underline }
@media (max-width: 32rem) {
  body { margin: 1rem auto; padding: 0 .5rem }
  th:nth-child(3), td:nth-child(3) { display: none }
}`;

function row(name: string, { kind, size, mtimeMs }: FileStat): string {
  const slash = kind === "folder" ? "/" : "";
  const date = mtimeMs > 1000 ? new Date(mtimeMs).toJSON()?.slice(0, 16).replace("T", " ") : "";
  const link = `<a href="${escapeHtml(encodeURIComponent(name.toWellFormed()))}${slash}">${
    escapeHtml(name)
  }${slash}</a>`;
  return `<tr><td>${link}<td>${slash ? "" : formatSize(size)}<td>${date ?? ""}`;
}

/** The page that `?page=` asks for. One past the end, as after a deletion, gives the last. */
function pageNumber(ctx: Context, count: number): number {
  const text = ctx.query("page") || "1";
  if (/^[1-9]\d*$/.test(text)) return Math.min(Number(text), Math.ceil(count / PAGE_ROWS) || 1);
  throw new HttpError(400, `Cannot list page ${quote(text)}: pass a whole number from 1 up`);
}

async function choosePage(
  ctx: Context,
  entries: readonly FolderEntry[],
  hides: (name: string) => boolean,
): Promise<{ shown: string[]; number: number; count: number }> {
  const folders: string[] = [];
  const others: string[] = [];
  await mapInTurns(entries, ({ name, kind }) => {
    if (!hides(name)) (kind === "folder" ? folders : others).push(name);
  });
  const all = folders.concat(others);
  const number = pageNumber(ctx, all.length);
  return {
    shown: all.slice((number - 1) * PAGE_ROWS, number * PAGE_ROWS),
    number,
    count: all.length,
  };
}

function pageLinks(page: number, count: number): string {
  if (count <= PAGE_ROWS) return "";
  const last = Math.min(page * PAGE_ROWS, count);
  const previous = page > 1 ? ` <a rel="prev" href="?page=${page - 1}">Previous</a>` : "";
  const next = last < count ? ` <a rel="next" href="?page=${page + 1}">Next</a>` : "";
  return `<p>Entries ${(page - 1) * PAGE_ROWS + 1} to ${last} of ${count}.${previous}${next}</p>`;
}

export interface Listing {
  root: Root;
  /** The folder, as names under the root. */
  names: readonly string[];
  hides(name: string): boolean;
}

/** The page that lists a folder: folders first, then files, with numbers in numeric order. */
export async function sendListing(
  ctx: Context,
  { root, names, hides }: Listing,
): Promise<Response> {
  const folder = (await root.find(names))?.path;
  const all = folder ? await readFolder(root.source, folder) : [];
  reserveEntries(partsOf(ctx).connection, Math.min(all.length, PAGE_ROWS));
  const { shown, number, count } = await choosePage(
    ctx,
    all,
    (name) => root.hides(name) || hides(name),
  );
  const { entries, faults } = await inspectAll(root, folder!, shown);
  // Only now is it known which links lead to folders.
  const ordered = ["folder", "file"].flatMap((kind) =>
    entries.filter(({ stat }) => stat.kind === kind)
  );
  const rows = await mapInTurns(ordered, ({ name, stat }) => row(name, stat));
  if (names.length > 0) rows.unshift('<tr><td><a href="../">../</a><td><td>');
  const notes = describeFaults(faults);
  const links = pageLinks(number, count);
  if (entries.length + notes.length === 0) notes.push("This folder is empty.");
  const title = escapeHtml(ctx.path);
  const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${STYLE}
</style>
<h1>${title}</h1>${links}
<table>
<thead><tr><th>Name<th>Size<th>Modified (UTC)
<tbody>
${rows.join("\n")}
</table>${links}
${notes.map((note) => `<p>${escapeHtml(note)}</p>`).join("")}
`;
  const policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
  return ctx.html(page, {
    headers: { "cache-control": "no-cache", "content-security-policy": policy },
  });
}
