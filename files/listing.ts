import type { Context } from "../context/types.ts";
import { child, type Root } from "./root.ts";
import type { FileStat } from "./source.ts";

/** A longer page is of use to nobody, and each row costs a `stat`. */
const MAX_ROWS = 10_000;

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
a:hover { text-decoration: underline }`;

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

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

/** What a client could fetch of a folder's entry. */
function servable(root: Root, path: string): FileStat | undefined {
  try {
    const stat = root.source.stat(path);
    return stat && stat.kind !== "other" && root.contains({ path, stat }) ? stat : undefined;
  } catch {
    return undefined; // One entry that we may not read must not hide the others.
  }
}

export interface Listing {
  root: Root;
  /** The folder, as names under the root. */
  names: readonly string[];
  hides(name: string): boolean;
  /** HTML of our own for the end of the page, which may hold a script. */
  footer: string | undefined;
}

/** The page that lists a folder: folders first, then files, in the order that people count. */
export function sendListing(
  ctx: Context,
  { root, names, hides, footer }: Listing,
): Response {
  const folder = root.find(names)?.path;
  const all = folder === undefined
    ? []
    : root.source.list(folder).filter((name) => root.allows(name) && !hides(name));
  const entries = all.sort(new Intl.Collator("en", { numeric: true }).compare).slice(0, MAX_ROWS)
    .flatMap((name) => {
      const stat = servable(root, child(folder!, name));
      return stat ? [{ name, stat }] : [];
    });
  const rows = ["folder", "file"].flatMap((kind) =>
    entries.filter(({ stat }) => stat.kind === kind).map(({ name, stat }) => row(name, stat))
  );
  if (names.length > 0) rows.unshift('<tr><td><a href="../">../</a><td><td>');
  const note = all.length > MAX_ROWS
    ? `The first ${MAX_ROWS} of ${all.length} entries.`
    : entries.length === 0
    ? "This folder is empty."
    : "";
  const title = escapeHtml(ctx.path);
  const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${STYLE}
</style>
<h1>${title}</h1>
<table>
<thead><tr><th>Name<th>Size<th>Modified (UTC)
<tbody>
${rows.join("\n")}
</table>
${note && `<p>${note}</p>`}${footer ?? ""}
`;
  const scripts = footer === undefined ? "" : "; script-src 'unsafe-inline'; connect-src 'self'";
  const policy = `default-src 'none'; style-src 'unsafe-inline'; img-src data:${scripts}`;
  return ctx.html(page, {
    headers: { "cache-control": "no-cache", "content-security-policy": policy },
  });
}
