// The entry of the page's script. After a change in this folder, run
// `node scripts/build_share_page.mjs`. Listeners are on the document, since the rest is replaced.

import { download, move, newFolder, remove, rename } from "./actions.ts";
import { isDialogOpen } from "./dialogs.ts";
import { find } from "./dom.ts";
import { currentFolder, entries, focusEntry, select, showSelection } from "./folder.ts";
import { handleKey } from "./keyboard.ts";
import { navigate, refresh, showLocalTimes } from "./navigation.ts";
import { QueuePanel } from "./queue_panel.ts";
import { fromFiles, fromTransfer, pickFiles } from "./sources.ts";
import { canView, view } from "./viewer.ts";

const { queue } = new QueuePanel();
/** Where a Shift-click's range starts. */
let lastPicked: EventTarget | undefined;

function pickUploads(options: Parameters<typeof pickFiles>[0]): void {
  const into = currentFolder();
  pickFiles(options, (files) => queue.add(fromFiles(into, files)));
}

const ACTIONS: Record<string, (event: Event) => unknown> = {
  "upload-files": () => pickUploads({ multiple: true }),
  "upload-folder": () => pickUploads({ webkitdirectory: true }),
  "new-folder": newFolder,
  "clear": () => {
    select(entries(), false);
    focusEntry(undefined);
  },
  "download": download,
  "rename": rename,
  "move": move,
  "delete": remove,
};

function pick(checkbox: HTMLInputElement, isRange: boolean): void {
  const all = entries();
  if (checkbox.id === "pick-all") return select(all, checkbox.checked);
  const ends = [checkbox, lastPicked].map((end) =>
    all.findIndex((entry) => entry.checkbox === end)
  );
  const range = isRange && !ends.includes(-1);
  select(range ? all.slice(Math.min(...ends), Math.max(...ends) + 1) : [], checkbox.checked);
  lastPicked = checkbox;
}

function follow(link: HTMLAnchorElement, event: MouseEvent): void {
  if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  if (link.hasAttribute("download") || link.id === "sign-in") return;
  const entry = entries().find((entry) => entry.link === link);
  if (link.pathname.endsWith("/")) navigate(link.pathname + link.search);
  else if (entry && canView(entry)) view(entry);
  // Leaving the page would end the uploads.
  else if (queue.isBusy) open(link.href, "_blank", "noopener");
  else return;
  event.preventDefault();
}

/** The files of a drop or a paste, if this folder takes them now. */
function acceptedFiles(transfer: DataTransfer | null): DataTransfer | undefined {
  const isOpen = currentFolder().allow.includes("upload") && !isDialogOpen();
  return isOpen && transfer?.types.includes("Files") ? transfer : undefined;
}

async function receive(transfer: DataTransfer | undefined): Promise<void> {
  if (!transfer) return;
  // A large folder takes a while to read, and has no rows in the queue until then.
  document.body.ariaBusy = "true";
  queue.add(await fromTransfer(currentFolder(), transfer));
  document.body.ariaBusy = null;
}

/** The second click would hit what the first put there: a folder inside, or the next question. */
function ignoreSecondClick(event: MouseEvent): void {
  const control = (event.target as Element).closest("a, button");
  if (event.detail < 2 || !control || control.matches("#viewer button")) return;
  event.preventDefault();
  event.stopPropagation();
}

document.addEventListener("click", ignoreSecondClick, { capture: true });
document.addEventListener("click", (event) => {
  const control = (event.target as Element).closest("#folder :is(a, button, [type=checkbox])");
  if (control instanceof HTMLAnchorElement) follow(control, event);
  else if (control instanceof HTMLInputElement) pick(control, event.shiftKey);
  else if (control) ACTIONS[control.id]?.(event);
});
document.addEventListener("submit", (event) => {
  if (event.target !== find("[role=search]")) return;
  event.preventDefault();
  const q = find<HTMLInputElement>("#search")!.value.trim();
  navigate(location.pathname + (q && `?${new URLSearchParams({ q })}`));
});
document.addEventListener("keydown", handleKey);
document.addEventListener("paste", (event) => receive(acceptedFiles(event.clipboardData)));
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  // Otherwise a file that is not taken would open in place of the page.
  event.preventDefault();
  const isAccepted = acceptedFiles(event.dataTransfer) !== undefined;
  event.dataTransfer.dropEffect = isAccepted ? "copy" : "none";
  document.body.classList.toggle("dropping", isAccepted);
});
document.addEventListener("dragleave", ({ relatedTarget }) => {
  if (!relatedTarget) document.body.classList.remove("dropping");
});
document.addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  receive(acceptedFiles(event.dataTransfer));
});
addEventListener("popstate", () => navigate(location.pathname + location.search, true));
addEventListener("beforeunload", (event) => {
  // The toolbar is inert while it moves or deletes entries, one by one.
  if (queue.isBusy || find("#selection")?.inert) event.preventDefault();
});
// Another tab or program may have changed the folder meanwhile.
document.addEventListener("visibilitychange", () => document.hidden || isDialogOpen() || refresh());

document.documentElement.classList.add("has-script");
showLocalTimes();
showSelection();
queue.restore();
