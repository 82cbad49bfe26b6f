// deno-fmt-ignore-file -- The formatter would add spaces to the markup, and names keep theirs.
// The table of a folder's entries, and what stands below it.

import { type Html, html } from "../../http/html.ts";
import type { Listing, ListingEntry, SortKey } from "../listing_types.ts";
import { formatCount, formatName, formatSize } from "./format.ts";
import { icon, type IconName } from "./icons.ts";
import { encodeNames } from "./urls.ts";

function iconOf({ kind, type }: ListingEntry): IconName {
  if (kind === "folder") return "folder";
  const family = type.split("/")[0];
  if (family === "image" || family === "video" || family === "audio") return family;
  if (family === "text" || /\b(json|xml|pdf)$/.test(type)) return "text";
  return /zip|zstd|\b(tar|rar|xz|compressed)$/.test(type) ? "archive" : "file";
}

/** The address of this listing with another order or page. */
function linkTo(listing: Listing, changes: Partial<Listing>): string {
  const { query, sort, order, page } = { ...listing, ...changes };
  const parameters = new URLSearchParams(query ? { q: query, sort, order } : { sort, order });
  if (page > 1) parameters.set("page", String(page));
  return `?${parameters}`;
}

function columnHead(listing: Listing, sort: SortKey, label: string): Html {
  const isCurrent = listing.sort === sort;
  // People look for the largest and the newest.
  const isDescending = isCurrent ? listing.order === "asc" : sort !== "name";
  const href = linkTo(listing, { sort, order: isDescending ? "desc" : "asc", page: 1 });
  const state = !isCurrent ? "none" : listing.order === "asc" ? "ascending" : "descending";
  return html`<th class="${sort}" scope="col" aria-sort="${state}"><a id="sort-${sort}" href="${href}" rel="nofollow">${label}${isCurrent && icon("down")}</a>`;
}

/** In UTC. The script changes it to the reader's own time. */
function timeOf({ modifiedMs }: ListingEntry): Html | undefined {
  const time = modifiedMs === null ? null : new Date(modifiedMs).toJSON();
  if (time) return html`<time datetime="${time}">${time.slice(0, -8).replace("T", " ")} UTC</time>`;
}

function row(entry: ListingEntry): Html {
  const { name, kind, size, allow } = entry;
  const isFolder = kind === "folder";
  const href = encodeNames(name.split("/")) + (isFolder ? "/" : "");
  const label = formatName(name);
  const cut = label.lastIndexOf("/") + 1;
  const picture = iconOf(entry);
  const download = allow.includes("read") &&
    html`<a class="button quiet" href="${href}?${isFolder ? "zip" : "download"}" download rel="nofollow" title="Download" aria-label="Download ${label}">${icon("download")}</a>`;
  return html`
<tr data-kind="${picture}" data-allow="${allow.join(" ")}"
><td class="pick"><label><input type="checkbox" name="pick" value="${name}" aria-label="Select ${label}"></label
><td class="name"><a href="${href}">${icon(picture)}<span>${cut > 0 && html`<bdi class="parent">${label.slice(0, cut)}</bdi>`}<bdi>${label.slice(cut)}</bdi></span></a
><td class="size">${!isFolder && formatSize(size)}<td class="modified">${timeOf(entry)}<td class="get">${download}</tr>`;
}

function table(listing: Listing): Html {
  return html`<table>
<thead><tr><td class="pick"><label class="scripted"><input type="checkbox" id="pick-all" aria-label="Select all on this page"></label>
${columnHead(listing, "name", "Name")}
${columnHead(listing, "size", "Size")}
${columnHead(listing, "modified", "Modified")}
<td class="get">
<tbody>${listing.entries.map(row)}
</table>`;
}

/** Links to the ends and to the pages nearby. Those 10 and 100 away shorten the way to the rest. */
function pager(listing: Listing): Html {
  const { page, pages } = listing;
  const around = [-100, -10, -1, 0, 1, 10, 100].map((step) => page + step);
  const numbers = [...new Set([1, ...around, pages])].filter((to) => to >= 1 && to <= pages);
  const step = (to: number, rel: string, label: string) =>
    to >= 1 && to <= pages &&
    html`<a class="button" id="page-${rel}" rel="${rel}" href="${linkTo(listing, { page: to })}">${label}</a>`;
  const links = numbers.map((to, i) =>
    html`${to > (numbers[i - 1] ?? 0) + 1 && html`<span>…</span>`}<a class="button quiet" href="${linkTo(listing, { page: to })}" aria-label="Page ${to}" aria-current="${to === page ? "page" : "false"}">${to}</a>`
  );
  return html`<nav class="pager" aria-label="Pages">${step(page - 1, "prev", "Previous")}${links}${step(page + 1, "next", "Next")}</nav>`;
}

function placeholder({ allow, query, maxBytes }: Listing): Html {
  const box = (picture: IconName, heading: Html | string, hint: Html | false) =>
    html`<div class="empty">${icon(picture)}<h2>${heading}</h2>${hint}</div>`;
  const limit = maxBytes !== null && ` A file may be up to ${formatSize(maxBytes)}.`;
  const invitation = allow.includes("upload") &&
    html`<p class="scripted">Choose “Upload files”, or drop files and folders here.${limit}</p><noscript><p>Uploading needs JavaScript.</p></noscript>`;
  if (query) return box("search", html`No name here has “<bdi>${query}</bdi>”`, false);
  if (allow.includes("read")) return box("folder", "This folder is empty", invitation);
  return invitation
    ? box("upload", "Send files", html`${invitation}<p>You cannot see what this folder holds.</p>`)
    : box("folder", "You cannot see what this folder holds", false);
}

/** The part of the page that the script fetches again after a change. */
export function renderEntries(listing: Listing): Html {
  const { entries, total, pages, query, notes } = listing;
  const count = query
    ? html`${formatCount(total, "result")} for “<bdi>${query}</bdi>”`
    : formatCount(total, "item");
  return html`<div id="entries">
${notes.map((note) => html`<p class="note">${note}</p>`)}
${entries.length > 0 ? html`${table(listing)}<footer><p>${count}</p>${pages > 1 && pager(listing)}</footer>` : placeholder(listing)}
</div>`;
}
