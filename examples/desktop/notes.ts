import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { decodeNote, encodeNote } from "./text.ts";

/** One plain file name, on every system. A page sends these, so nothing else may pass. */
const NOTE_NAME = /^(?!\.)[^/\\:*?"<>|\x00-\x1f]{1,200}\.(txt|md)$/i;

/** An editor's save is several events, and the file is whole only after the last. */
const SETTLE_MS = 50;

function versionOf(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}

/**
 * A folder of text files. The page can call each method but those that start with "_". They are
 * synchronous, so that two saves never interleave.
 */
export class Notes {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = resolve(folder);
    fs.mkdirSync(this.#folder, { recursive: true });
  }

  get folder(): string {
    return this.#folder;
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
    const names = new Set<string>();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const watcher = fs.watch(this.#folder, (_event, name) => {
      if (name) names.add(name);
      timer ??= setTimeout(() => {
        timer = undefined;
        for (const name of names) if (NOTE_NAME.test(name)) changed(name);
        names.clear();
      }, SETTLE_MS);
    });
    watcher.on("error", (error) => console.error("Cannot watch the notes:", error));
    return () => watcher.close();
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
