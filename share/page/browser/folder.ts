// Reads the folder that the page shows, and its selection, from the server's markup.

import type { Listing } from "../../listing_types.ts";
import { encodeNames } from "../urls.ts";
import { find, setText } from "./dom.ts";

export type Folder = Pick<Listing, "title" | "base" | "folder" | "allow" | "maxBytes" | "dotfiles">;

export interface Entry {
  /** The names from the share's root. */
  path: string[];
  /** The names from the listed folder, with slashes. */
  name: string;
  /** Its URL path. */
  url: string;
  /** "folder", "image", "video", "audio", or another word for the remaining files. */
  kind: string;
  allow: string[];
  link: HTMLAnchorElement;
  checkbox: HTMLInputElement;
}

export function currentFolder(): Folder {
  return JSON.parse(find("#folder")!.dataset.folder!);
}

/** The URL path of a file or folder, from its names under the share's root. */
export function urlOf(path: readonly string[]): string {
  return currentFolder().base + encodeNames(path);
}

export function entries(): Entry[] {
  const { base, folder } = currentFolder();
  return [...document.querySelectorAll<HTMLElement>("#entries tbody tr")].map((row) => {
    const link = find<HTMLAnchorElement>(".name a", row)!;
    // Markup changes the line breaks in a name, and a URL keeps them.
    const names = link.getAttribute("href")!.split("/").filter(Boolean).map(decodeURIComponent);
    const path = [...folder, ...names];
    return {
      path,
      name: names.join("/"),
      url: base + encodeNames(path),
      kind: row.dataset.kind!,
      allow: row.dataset.allow!.split(" "),
      link,
      checkbox: find<HTMLInputElement>("input", row)!,
    };
  });
}

export function selection(): Entry[] {
  return entries().filter(({ checkbox }) => checkbox.checked);
}

/** Shows the count of the selection, and the actions that all of it permits. */
export function showSelection(): void {
  const [all, picked] = [entries(), selection()];
  const permits = (permission: string) => picked.every(({ allow }) => allow.includes(permission));
  const shown = {
    download: permits("read"),
    rename: permits("manage") && picked.length === 1,
    move: permits("manage"),
    delete: permits("manage"),
  };
  for (const [id, isShown] of Object.entries(shown)) {
    find(`#${id}`)?.toggleAttribute("hidden", !isShown);
  }
  setText(find("#selected")!, `${picked.length} selected`);
  const pickAll = find<HTMLInputElement>("#pick-all");
  if (!pickAll) return;
  pickAll.checked = picked.length === all.length;
  pickAll.indeterminate = picked.length > 0 && !pickAll.checked;
}

export function select(picked: readonly Entry[], isSelected: boolean): void {
  for (const { checkbox } of picked) checkbox.checked = isSelected;
  showSelection();
}

/** Puts the focus on an entry, or on the heading if there is none. */
export function focusEntry(entry: Entry | undefined): void {
  (entry?.link ?? find("h1")!).focus();
}
