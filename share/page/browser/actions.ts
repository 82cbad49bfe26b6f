// What the toolbar does. Every change is a WebDAV request, as from a network drive.

import { formatCount, formatName } from "../format.ts";
import { askName, choose, listNames, showErrors } from "./dialogs.ts";
import { element, find, messageOf } from "./dom.ts";
import { currentFolder, entries, type Entry, focusEntry, selection, urlOf } from "./folder.ts";
import { pickFolder } from "./folder_picker.ts";
import { refresh } from "./navigation.ts";
import { hasStatus, request } from "./request.ts";

/** Well under what servers and proxies take in a request line. */
const MAX_URL_LENGTH = 4000;

/** The selection without what lies inside a selected folder, as a search can show both. */
function outermost(): Entry[] {
  const picked = selection();
  return picked.filter(({ name }) => !picked.some((other) => name.startsWith(`${other.name}/`)));
}

function describe(picked: readonly Entry[]): string {
  return picked.length === 1
    ? `“${formatName(picked[0]!.path.at(-1)!)}”`
    : formatCount(picked.length, "item");
}

/** Rejects with a plain sentence if the server answers with the status that means "taken". */
async function unlessTaken(name: string, status: number, pending: Promise<unknown>): Promise<void> {
  try {
    await pending;
  } catch (error) {
    if (!hasStatus(error, status)) throw error;
    throw new Error(`A file or folder is named “${formatName(name)}” already`);
  }
}

function moveTo({ url }: Entry, path: readonly string[]): Promise<void> {
  const headers = { destination: urlOf(path), overwrite: "F" };
  return unlessTaken(path.at(-1)!, 412, request("MOVE", url, { headers }));
}

async function showEntry(path: readonly string[]): Promise<void> {
  await refresh();
  const wanted = path.join("/").normalize();
  focusEntry(entries().find((entry) => entry.path.join("/").normalize() === wanted));
}

/** Changes each entry, and then tells which failed. Those stay selected. */
async function changeEach(
  verb: string,
  picked: readonly Entry[],
  change: (entry: Entry) => Promise<unknown>,
): Promise<void> {
  const index = entries().findIndex(({ name }) => name === picked[0]!.name);
  const errors: string[] = [];
  const form = find("#selection")!;
  form.inert = true;
  document.body.ariaBusy = "true";
  for (const entry of picked) await change(entry).catch((error) => errors.push(messageOf(error)));
  await refresh();
  form.inert = false;
  document.body.ariaBusy = null;
  focusEntry(entries()[index] ?? entries().at(-1));
  if (errors.length === 0) return;
  await showErrors(`Cannot ${verb} ${formatCount(errors.length, "item")}`, [...new Set(errors)]);
}

export async function newFolder(): Promise<void> {
  const { folder } = currentFolder();
  const name = await askName(
    { title: "New folder", verb: "Create" },
    (name) => unlessTaken(name, 405, request("MKCOL", urlOf([...folder, name]))),
  );
  if (name) await showEntry([...folder, name]);
}

export async function rename(): Promise<void> {
  const entry = selection()[0]!;
  const initial = entry.path.at(-1)!;
  const name = await askName(
    { title: "Rename", verb: "Rename", initial },
    async (name) => name === initial || await moveTo(entry, entry.path.with(-1, name)),
  );
  if (name) await showEntry(entry.path.with(-1, name));
}

export async function move(): Promise<void> {
  const picked = outermost();
  const folder = await pickFolder(`Move ${describe(picked)}`, picked);
  if (!folder) return;
  const target = (entry: Entry) => [...folder, entry.path.at(-1)!];
  const elsewhere = picked.filter((entry) => urlOf(target(entry)) !== entry.url);
  await changeEach("move", elsewhere, (entry) => moveTo(entry, target(entry)));
}

export async function remove(): Promise<void> {
  const picked = outermost();
  const hasFolder = picked.some(({ kind }) => kind === "folder");
  const warning = `${
    hasFolder ? "A folder goes with all that is in it. " : ""
  }You cannot undo this.`;
  const answer = await choose(
    `Delete ${describe(picked)}?`,
    [picked.length > 1 && listNames(picked.map(({ name }) => name)), element("p", {}, warning)],
    { Cancel: "", Delete: "primary danger" },
  );
  if (answer !== "Delete") return;
  await changeEach("delete", picked, ({ url }) => request("DELETE", url));
}

/** Downloads one file as it is, and more as a zip. A link can be resumed, unlike the form's POST. */
export function download(event: Event): void {
  const picked = outermost();
  const [first] = picked;
  const href = picked.length === 1
    ? `${first!.url}?${first!.kind === "folder" ? "zip" : "download"}`
    : `?zip&${new URLSearchParams(picked.map(({ name }) => ["pick", name]))}`;
  if (href.length > MAX_URL_LENGTH) return;
  event.preventDefault();
  if (first) element("a", { href, download: "" }).click();
}
