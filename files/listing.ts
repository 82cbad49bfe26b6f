import type { Context } from "../context/types.ts";
import type { FileStat } from "../disk/types.ts";
import { errorCode } from "../http/errors.ts";
import { escapeHtml } from "../http/html.ts";
import { sleep } from "../runtime/mod.ts";
import { child, type Root } from "./root.ts";

/** A longer page would not be usable, and each row costs a `stat`. */
const MAX_ROWS = 10_000;

/** How many entries are looked at together. Other requests get their turn between batches. */
const BATCH = 256;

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

function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 4);
  return power === 0
    ? `${bytes} B`
    : `${(bytes / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}

function row(name: string, { kind, size, mtimeMs }: FileStat): string {
  const slash = kind === "folder" ? "/" : "";
  const date = mtimeMs > 1000 ? new Date(mtimeMs).toJSON()?.slice(0, 16).replace("T", " ") : "";
  const link = `<a href="${escapeHtml(encodeURIComponent(name.toWellFormed()))}${slash}">${
    escapeHtml(name)
  }${slash}</a>`;
  return `<tr><td>${link}<td>${slash ? "" : formatSize(size)}<td>${date ?? ""}`;
}

/** Why an entry is left out of the page, as the end of a sentence. */
const FAULTS = {
  notUtf8: "the name is not valid UTF-8",
  unsafe: "the name has a backslash, or could stand for another file",
  unreadable: "the server cannot read it",
};

type Row = { name: string; stat: FileStat };

/** An entry's row or its fault. Undefined if it is hidden from clients, or was just deleted. */
async function inspect(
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
    // One entry that we cannot read must not hide the others.
    const code = errorCode(error) ?? errorCode((error as Error).cause);
    return code ? `${FAULTS.unreadable} (${code})` : FAULTS.unreadable;
  }
}

async function inspectAll(
  root: Root,
  folder: string,
  names: string[],
): Promise<{ entries: Row[]; faults: string[] }> {
  const entries = new Map<string, Row>();
  const faults: string[] = [];
  for (let at = 0; at < names.length; at += BATCH) {
    if (at > 0) await sleep(0);
    const batch = names.slice(at, at + BATCH).map((name) => inspect(root, folder, name));
    for (const result of await Promise.all(batch)) {
      if (typeof result === "string") faults.push(result);
      else if (result && entries.has(result.name)) faults.push(FAULTS.notUtf8);
      else if (result) entries.set(result.name, result);
    }
  }
  return { entries: [...entries.values()], faults };
}

function describeFaults(faults: string[]): string[] {
  return [...new Set(faults)].map((fault) => {
    const count = faults.filter((other) => other === fault).length;
    return `${count === 1 ? "1 entry is" : `${count} entries are`} not shown: ${fault}.`;
  });
}

export interface Listing {
  root: Root;
  /** The folder, as names under the root. */
  names: readonly string[];
  hides(name: string): boolean;
  /** HTML of our own to go above the list, which may hold a script. */
  header: string | undefined;
}

/** The page that lists a folder: folders first, then files, with numbers in numeric order. */
export async function sendListing(
  ctx: Context,
  { root, names, hides, header }: Listing,
): Promise<Response> {
  const folder = (await root.find(names))?.path;
  const all = folder === undefined
    ? []
    : (await root.source.list(folder)).filter((name) => !root.hides(name) && !hides(name));
  all.sort(new Intl.Collator("en", { numeric: true }).compare);
  const { entries, faults } = await inspectAll(root, folder!, all.slice(0, MAX_ROWS));
  const rows = ["folder", "file"].flatMap((kind) =>
    entries.filter(({ stat }) => stat.kind === kind).map(({ name, stat }) => row(name, stat))
  );
  if (names.length > 0) rows.unshift('<tr><td><a href="../">../</a><td><td>');
  const notes = describeFaults(faults);
  if (all.length > MAX_ROWS) notes.push(`The first ${MAX_ROWS} of ${all.length} entries.`);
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
<h1>${title}</h1>${header ?? ""}
<table>
<thead><tr><th>Name<th>Size<th>Modified (UTC)
<tbody>
${rows.join("\n")}
</table>
${notes.map((note) => `<p>${escapeHtml(note)}</p>`).join("")}
`;
  const scripts = header === undefined ? "" : "; script-src 'unsafe-inline'; connect-src 'self'";
  const policy = `default-src 'none'; style-src 'unsafe-inline'; img-src data:${scripts}`;
  return ctx.html(page, {
    headers: { "cache-control": "no-cache", "content-security-policy": policy },
  });
}
