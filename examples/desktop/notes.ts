import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";
import { dialogs, LiveValue } from "@porch/porch";
import { decodeNote, encodeNote } from "./text.ts";

/** One plain file name. A page sends these, so nothing else may pass. Windows forbids more. */
const NOTE_NAME = process.platform === "win32"
  ? /^(?!\.)[^/\\:*?"<>|\x00-\x1f]+\.(txt|md)$/i
  : /^(?!\.)[^/\0]+\.(txt|md)$/i;

/** An editor's save is several events, and the file is whole only after the last. */
const SETTLE_MS = 50;

function versionOf(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}

/**
 * A folder of text files. The page can call each method but those that start with "_". A save is
 * synchronous, so that two never interleave.
 */
export class Notes {
  #folder = "";
  #watcher: fs.FSWatcher | undefined;
  readonly #listing = new LiveValue({ folder: "", names: [] as string[], changedAt: 0 });

  /** The folder and its notes. It is sent again when any note is made, changed or deleted. */
  listing() {
    return this.#listing;
  }

  /** The user chooses the folder, and the page never names one. */
  async openFolder(signal: AbortSignal): Promise<void> {
    const folder = await dialogs.openFolder({
      title: "Open a folder of notes",
      startIn: this.#folder,
      signal,
    });
    if (folder !== null) this._open(folder);
  }

  /** The names of the notes that contain a text. In a large folder, this takes a while. */
  async search(
    text: string,
    onProgress: (done: number, total: number) => void,
    signal: AbortSignal,
  ): Promise<string[]> {
    const [folder, names, wanted] = [this.#folder, this.#listing.value.names, text.toLowerCase()];
    const found: string[] = [];
    for (const [done, name] of names.entries()) {
      signal.throwIfAborted();
      onProgress(done, names.length);
      try {
        const note = decodeNote(name, await fs.promises.readFile(join(folder, name)));
        if (note.toLowerCase().includes(wanted)) found.push(name);
      } catch {
        // A note that has gone, or that cannot be shown, is no match.
      }
    }
    return found;
  }

  /** Null if there is no such note. */
  read(name: string): { name: string; text: string; version: string } | null {
    const bytes = this.#load(name)?.bytes;
    return bytes ? { name, text: decodeNote(name, bytes), version: versionOf(bytes) } : null;
  }

  /** `version` is the one that the text was edited from, and none for a new note. Gives the next. */
  save(name: string, text: string, version?: string): string {
    const old = this.#load(name);
    if (old && versionOf(old.bytes) !== version) {
      throw new Error(
        `Cannot save "${name}": it ${version ? "has changed on disk" : "exists already"}`,
      );
    }
    const bytes = encodeNote(text, old?.bytes);
    // Written beside it and then renamed, so that a crash leaves the old text or the new.
    const draft = join(this.#folder, `.${crypto.randomUUID()}.tmp`);
    try {
      fs.writeFileSync(draft, bytes, { mode: old?.mode, flush: true });
      fs.renameSync(draft, join(this.#folder, name));
    } finally {
      fs.rmSync(draft, { force: true });
    }
    return versionOf(bytes);
  }

  /** Never replaces another note. Gives the new name. */
  rename(name: string, to: string): string {
    const [from, taken] = [this.#load(name), this.#load(to)];
    // Where case does not count, "A.txt" is the same file as "a.txt".
    if (taken && taken.id !== from?.id) throw new Error(`Cannot use "${to}": it exists already`);
    fs.renameSync(join(this.#folder, name), join(this.#folder, to));
    return to;
  }

  delete(name: string): void {
    if (this.#load(name)) fs.rmSync(join(this.#folder, name));
  }

  /** Changes to a folder, which is made if it is missing. */
  _open(path: string): void {
    const folder = resolve(path);
    fs.mkdirSync(folder, { recursive: true });
    let timer: ReturnType<typeof setTimeout> | undefined;
    const list = (): void => {
      timer = undefined;
      const names = (fs.existsSync(folder) ? fs.readdirSync(folder, { withFileTypes: true }) : [])
        .filter((entry) => entry.isFile() && NOTE_NAME.test(entry.name))
        .map(({ name }) => name)
        .sort(new Intl.Collator(undefined, { numeric: true }).compare);
      if (folder === this.#folder) this.#listing.set({ folder, names, changedAt: Date.now() });
    };
    const watcher = fs.watch(folder, () => timer ??= setTimeout(list, SETTLE_MS));
    this.#watcher?.close();
    this.#watcher = watcher.on("error", (error) => console.error("Cannot watch the notes:", error))
      .unref();
    this.#folder = folder;
    list();
  }

  #load(name: string): { bytes: Uint8Array; mode: number; id: bigint } | undefined {
    if (typeof name !== "string" || !NOTE_NAME.test(name)) {
      throw new TypeError(`Cannot use "${name}" as a note's name: write it like "ideas.txt"`);
    }
    const path = join(this.#folder, name);
    const stats = fs.lstatSync(path, { throwIfNoEntry: false, bigint: true });
    if (stats && !stats.isFile()) throw new Error(`Cannot use "${name}": it is not a plain file`);
    return stats &&
      { bytes: fs.readFileSync(path), mode: Number(stats.mode) & 0o777, id: stats.ino };
  }
}
