// deno-fmt-ignore-file -- The formatter would add spaces to the markup, and names keep theirs.
// A folder's page. It browses and downloads as it is. Controls of the class "scripted" show once
// the script runs.

import { type Html, html } from "../../http/html.ts";
import type { Listing } from "../listing_types.ts";
import { renderEntries } from "./entries.ts";
import { formatName } from "./format.ts";
import { icon, type IconName, iconSheet, tabIcon } from "./icons.ts";
import { ASSETS_VERSION } from "./page_assets.ts";
import { folderUrl } from "./urls.ts";

function breadcrumbs({ title, base, folder, query }: Listing): Html {
  const items = [title, ...folder].map((name, depth) => {
    const label = html`<bdi>${formatName(name)}</bdi>`;
    const link = html`<a href="${folderUrl(base, folder.slice(0, depth))}">${label}</a>`;
    return depth < folder.length
      ? html`<li>${link}${icon("right")}`
      : html`<li aria-current="page"><h1 tabindex="-1">${query ? link : label}</h1>`;
  });
  return html`<nav aria-label="Folders"><ol>${items}</ol></nav>`;
}

function header(listing: Listing): Html {
  const { allow, query, signInUrl } = listing;
  const search = allow.includes("read") &&
    html`<form role="search">${icon("search")}<input id="search" type="search" name="q" value="${query}" placeholder="Search this folder" aria-label="Search this folder" aria-keyshortcuts="/"></form>`;
  const signIn = signInUrl !== null &&
    html`<a id="sign-in" class="button" href="${signInUrl}" rel="nofollow">Sign in</a>`;
  return html`<header>${breadcrumbs(listing)}${search}${signIn}</header>`;
}

/** A button that the script knows by its ID. */
function action(id: string, picture: IconName, label: string, style = ""): Html {
  return html`<button type="button" id="${id}" class="scripted ${style}" title="${label}">${icon(picture)}<span>${label}</span></button>`;
}

function toolbar({ allow, entries, query }: Listing): Html {
  const uploading = allow.includes("upload") && [
    action("upload-files", "upload", "Upload files", "primary"),
    action("upload-folder", "upload-folder", "Upload folder"),
    action("new-folder", "new-folder", "New folder"),
  ];
  const zip = allow.includes("read") && !query &&
    html`<a id="download-all" class="button" href="?zip" download rel="nofollow" title="Download this folder as a zip">${icon("download")}<span>Download all</span></a>`;
  const managing = [allow, ...entries.map((entry) => entry.allow)].flat().includes("manage") && [
    action("rename", "rename", "Rename"),
    action("move", "move", "Move"),
    action("delete", "delete", "Delete", "danger"),
  ];
  return html`<div class="toolbar">
<div class="for-folder">${uploading}${zip}</div>
<div class="for-selection">${action("clear", "close", "Clear selection", "quiet")}<output id="selected"></output>
<button id="download" title="Download">${icon("download")}<span>Download</span></button>${managing}</div>
</div>`;
}

/** `nonce` admits our script and style under the page's Content-Security-Policy. */
export function renderDocument(listing: Listing, nonce: string): Html {
  const { title, base, folder, allow, maxBytes, dotfiles } = listing;
  const assets = `${base}.porch/assets/${ASSETS_VERSION}`;
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${formatName([...folder.slice(-1), title].join(" – "))}</title>
<link rel="icon" href="${tabIcon()}">
<link rel="stylesheet" href="${assets}.css" nonce="${nonce}">
<script type="module" src="${assets}.js" nonce="${nonce}" blocking="render"></script>
<body>
${iconSheet()}
<div id="folder" data-folder="${JSON.stringify({ title, base, folder, allow, maxBytes, dotfiles })}">
${header(listing)}
<main><form id="selection" method="post" action="?zip" autocomplete="off">
${toolbar(listing)}
${renderEntries(listing)}
</form></main>
</div>
`;
}
