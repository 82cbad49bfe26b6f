import type { Listing } from "../../listing_types.ts";
import { folderUrl } from "../urls.ts";
import { buttonRow, makeDialog, showDialog } from "./dialogs.ts";
import { button, element, icon, messageOf, nameText } from "./dom.ts";
import { currentFolder, type Entry } from "./folder.ts";
import { request } from "./request.ts";

/** Asks where entries should move to, and gives that folder's names. Undefined if the user cancels. */
export async function pickFolder(
  heading: string,
  moving: readonly Entry[],
): Promise<string[] | undefined> {
  const { title, base, folder: start } = currentFolder();
  const sources = new Set(moving.map(({ path }) => path.join("/")));
  const trail = element("div", { className: "trail", tabIndex: -1 });
  const list = element("div", { className: "folders" });
  const problem = element("p", { className: "problem", role: "alert" });
  const confirm = button("Move here", () => dialog.close("move"), "primary");
  const buttons = buttonRow(button("Cancel", () => dialog.close()), confirm);
  const dialog: HTMLDialogElement = makeDialog(heading, trail, list, problem, buttons);
  let chosen = start;
  let loading: AbortController | undefined;

  function folderButton(name: string, path: string[], picture?: string): HTMLElement {
    const properties = { className: "quiet", onclick: () => open(path) };
    return element("button", properties, picture && icon(picture), nameText(name));
  }

  function show({ folder, entries, page, pages }: Listing): void {
    const steps = [title, ...folder].map((name, i) => folderButton(name, folder.slice(0, i)));
    trail.replaceChildren(...steps.flatMap((step) => [icon("right"), step]).slice(1));
    const choices = entries.filter(({ name }) => !sources.has([...folder, name].join("/")))
      .map(({ name }) => folderButton(name, [...folder, name], "folder"));
    if (page === 1) list.replaceChildren();
    else list.lastChild!.remove();
    list.append(...choices);
    if (page < pages) list.append(button("Show more", () => open(folder, page + 1)));
    (choices[0] ?? trail).focus();
  }

  async function open(path: string[], page = 1): Promise<void> {
    loading?.abort();
    const { signal } = loading = new AbortController();
    confirm.disabled = true;
    try {
      const url = `${folderUrl(base, path)}?json&only=folders&page=${page}`;
      const listing: Listing = (await request("GET", url, { signal })).response;
      show(listing);
      chosen = path;
      const isThere = moving.every((entry) => entry.path.slice(0, -1).join("/") === path.join("/"));
      const isWritable = listing.allow.some((permission) => permission !== "read");
      problem.textContent = isWritable ? "" : "You cannot add to this folder";
      confirm.disabled = isThere || !isWritable;
    } catch (error) {
      if (!signal.aborted) problem.textContent = messageOf(error);
    }
  }

  const [answer] = await Promise.all([showDialog(dialog), open(start)]);
  return answer ? chosen : undefined;
}
