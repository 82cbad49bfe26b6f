// Turns what was dropped, pasted or picked into uploads.

import { element, messageOf } from "./dom.ts";
import type { Folder } from "./folder.ts";
import type { Upload } from "./upload.ts";

/** What systems leave in folders for their own use. Nobody means to send it, or to hear of it. */
const CLUTTER = /^(\.DS_Store|\._.*|\.localized|Thumbs\.db|desktop\.ini)$/is;
const BY_NAME = new Intl.Collator(undefined, { numeric: true });

function makeUpload(into: Folder, names: readonly string[], rest: Partial<Upload>): Upload {
  // The server would read a backslash as the end of a folder's name.
  const safe = names.map((name) => name.toWellFormed().replaceAll("\\", "_"));
  return {
    path: [...into.folder, ...safe],
    label: safe.join("/"),
    kind: "file",
    size: rest.file?.size ?? 0,
    sentBytes: 0,
    state: "checking",
    note: "",
    ...rest,
  };
}

/** One skipped upload stands for all that is under a hidden name. Undefined if nothing is hidden. */
function skipHidden(into: Folder, names: readonly string[]): Upload | undefined {
  const at = into.dotfiles ? -1 : names.findIndex((name) => name.startsWith("."));
  if (at < 0) return undefined;
  const note = "Skipped: names that start with a dot are not taken";
  return makeUpload(into, names.slice(0, at + 1), { state: "skipped", note });
}

export function fromFiles(into: Folder, files: readonly File[]): Upload[] {
  const uploads: Upload[] = [];
  const hidden = new Map<string, Upload>();
  for (const file of files) {
    const names = (file.webkitRelativePath || file.name).split("/");
    if (names.length > 1 && CLUTTER.test(file.name)) continue;
    const skipped = skipHidden(into, names);
    if (skipped) hidden.set(skipped.label, skipped);
    else uploads.push(makeUpload(into, names, { file }));
  }
  return [...uploads, ...hidden.values()];
}

async function childrenOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = folder.createReader();
  const children: FileSystemEntry[] = [];
  // Each call gives some of them, and an empty list marks the end.
  while (true) {
    const batch = await new Promise<FileSystemEntry[]>((...ends) => reader.readEntries(...ends));
    if (batch.length === 0) return children.sort((a, b) => BY_NAME.compare(a.name, b.name));
    children.push(...batch.filter(({ name }) => !CLUTTER.test(name)));
  }
}

async function fromEntry(into: Folder, entry: FileSystemEntry, names: string[]): Promise<Upload[]> {
  const skipped = skipHidden(into, names);
  if (skipped) return [skipped];
  try {
    if (entry.isFile) {
      const file = await new Promise<File>((...ends) =>
        (entry as FileSystemFileEntry).file(...ends)
      );
      return [makeUpload(into, names, { file })];
    }
    const children = await childrenOf(entry as FileSystemDirectoryEntry);
    const found = children.map((child) => fromEntry(into, child, [...names, child.name]));
    const uploads = (await Promise.all(found)).flat();
    // A file brings its folders with it, so only a folder with none is sent by itself.
    const isEmpty = uploads.every(({ state }) => state !== "checking");
    return isEmpty ? [makeUpload(into, names, { kind: "folder" }), ...uploads] : uploads;
  } catch (error) {
    const note = `Cannot read it: ${messageOf(error)}`;
    return [makeUpload(into, names, { state: "failed", note })];
  }
}

/** Call this during the event: the browser empties the transfer afterwards. */
export async function fromTransfer(into: Folder, { items }: DataTransfer): Promise<Upload[]> {
  const pending = [...items].filter(({ kind }) => kind === "file").map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry?.isDirectory
      ? fromEntry(into, entry, [entry.name])
      : fromFiles(into, file ? [file] : []);
  });
  return (await Promise.all(pending)).flat();
}

/** Opens the browser's picker, and calls back unless the user cancels. */
export function pickFiles(
  options: { multiple?: boolean; webkitdirectory?: boolean },
  onPick: (files: File[]) => void,
): void {
  const input = element("input", { type: "file", hidden: true, ...options });
  input.oncancel = () => input.remove();
  input.onchange = () => {
    input.remove();
    onPick([...input.files!]);
  };
  // Safari tells nothing to an input that is not in the page.
  document.body.append(input);
  input.click();
}
