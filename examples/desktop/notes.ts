import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { dialogs } from "@porch/porch";
import { decodeNote, encodeNote } from "./text.ts";

/** One plain file name, on every system. A page sends these, so nothing else may pass. */
const NOTE_NAME = /^(?!\.)[^/\\:*?"<>|\x00-\x1f]{1,200}\.(txt|md)$/i;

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
  #folder: string;
  #changed: ((name: string) => void) | undefined;
  #watcher: fs.FSWatcher | undefined;

  constructor(folder: string) {
    this.#folder = resolve(folder);
    fs.mkdirSync(this.#folder, { recursive: true });
  }

  get folder(): string {
    return this.#folder;
  }

  /** The user chooses the folder, and the page never names one. False if the user cancels. */
  async openFolder(signal: AbortSignal): Promise<boolean> {
    const folder = await dialogs.openFolder({
      title: "Open a folder of notes",
      startIn: this.#folder,
      signal,
    });
    if (folder === null) return false;
    // First, because it throws for a folder that cannot be read.
    this.#watchFolder(folder);
    this.#folder = folder;
    return true;
  }

  /** The names of the notes that contain a text. In a large folder, this takes a while. */
  async search(
    text: string,
    onProgress: (done: number, total: number) => void,
    signal: AbortSignal,
  ): Promise<string[]> {
    const [folder, names, wanted] = [this.#folder, this.list(), text.toLowerCase()];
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

  list(): string[] {
    return fs.readdirSync(this.#folder, { withFileTypes: true })
      .filter((entry) => entry.isFile() && NOTE_NAME.test(entry.name))
      .map(({ name }) => name)
      .sort(new Intl.Collator(undefined, { numeric: true }).compare);
  }

  read(name: string): { text: string; version: string } {
    const file = this.#load(name);
    if (!file) throw new Error(`Cannot read "${name}": there is no such note`);
    return { text: decodeNote(name, file.bytes), version: versionOf(file.bytes) };
  }

  /** `version` is the one that the text was edited from, and none for a new note. Gives the next. */
  save(name: string, text: string, version?: string): string {
    const old = this.#load(name);
    if (old && versionOf(old.bytes) !== version) {
      const why = version ? "it has changed on disk" : "it exists already";
      throw Object.assign(new Error(`Cannot save "${name}": ${why}`), { code: "CONFLICT" });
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

  /** Reports each note that is made, changed or deleted, until the returned function is called. */
  _watch(changed: (name: string) => void): () => void {
    this.#changed = changed;
    this.#watchFolder(this.#folder);
    return () => this.#watcher?.close();
  }

  #watchFolder(folder: string): void {
    const names = new Set<string>();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const watcher = fs.watch(folder, (_event, name) => {
      if (name) names.add(name);
      timer ??= setTimeout(() => {
        timer = undefined;
        for (const name of names) if (NOTE_NAME.test(name)) this.#changed?.(name);
        names.clear();
      }, SETTLE_MS);
    });
    watcher.on("error", (error) => console.error("Cannot watch the notes:", error));
    this.#watcher?.close();
    this.#watcher = watcher;
  }

  #load(name: string): { bytes: Uint8Array; mode: number } | undefined {
    if (typeof name !== "string" || !NOTE_NAME.test(name)) {
      throw new TypeError(`Cannot use "${name}" as a note's name: write it like "ideas.txt"`);
    }
    const path = join(this.#folder, name);
    const stats = fs.lstatSync(path, { throwIfNoEntry: false });
    if (stats && !stats.isFile()) throw new Error(`Cannot use "${name}": it is not a plain file`);
    return stats && { bytes: fs.readFileSync(path), mode: stats.mode & 0o777 };
  }
}
