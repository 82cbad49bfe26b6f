import type { FormEvent } from "../http/multipart_form.ts";
import { builtins } from "../runtime/builtins.ts";
import { disk, syncFolder } from "./disk.ts";
import { nameKey, numbered, safeName } from "./names.ts";
import { checkFree, StagedFile, taken } from "./staged_file.ts";

/** A file that came in a form. */
export interface SavedFormFile {
  /** The name of the form's field. */
  field: string;
  /** The client's name for it, less any folders and whatever a disk would not take. */
  name: string;
  /** Its absolute path. It ends in `name`, with a number if an earlier file of the form has that. */
  path: string;
  /** Its size in bytes. */
  size: number;
}

interface FormFile {
  saved: SavedFormFile;
  staged: StagedFile;
  /** Whether an earlier file of this form has its name. */
  repeat: boolean;
}

/** The files of one form. They wait under temporary names until the whole form has come. */
export class FormFiles {
  readonly #folder: string;
  readonly #overwrite: boolean;
  readonly #entries: FormFile[] = [];
  /** For each name, the last number that a repeat of it has tried. */
  readonly #numbers = new Map<string, number>();
  #part: { name: string; filename: string } | undefined;
  #open: FormFile | undefined;

  constructor(folder: string, overwrite: boolean) {
    this.#folder = folder;
    this.#overwrite = overwrite;
  }

  /** Takes the next step of a file. */
  async take(event: Exclude<FormEvent, { kind: "field" }>): Promise<void> {
    if (event.kind === "file") {
      this.#part = event;
      // A file input that was left empty is sent as a file with no name and no content.
      if (event.filename !== "") await this.#begin();
    } else if (event.kind === "data") {
      await (this.#open ?? await this.#begin()).staged.writer.write(event.bytes);
    } else if (this.#open) {
      const { saved, staged: { writer } } = this.#open;
      this.#open = undefined;
      await writer.finish();
      saved.size = writer.position;
    }
  }

  async #begin(): Promise<FormFile> {
    const name = safeName(this.#part!.filename);
    const path = builtins.path.join(this.#folder, name);
    const repeat = this.#numbers.has(nameKey(name));
    this.#numbers.set(nameKey(name), 1);
    if (!repeat) await checkFree(path, this.#overwrite);
    const saved = { field: this.#part!.name, name, path, size: 0 };
    this.#open = { saved, staged: await StagedFile.create(this.#folder), repeat };
    this.#entries.push(this.#open);
    return this.#open;
  }

  /** Gives every file its name. If one cannot have it, those that were new are taken back. */
  async publish(): Promise<SavedFormFile[]> {
    const claimed: string[] = [];
    // In one order for all, so that of two forms that race for the same names, one wins them all.
    const firsts = this.#entries.filter(({ repeat }) => !repeat)
      .sort((a, b) => a.saved.path < b.saved.path ? -1 : 1);
    try {
      for (const { saved: { path }, staged } of firsts) {
        if (this.#overwrite) await staged.replace(path);
        else if (await staged.claim(path)) claimed.push(path);
        else throw taken(path);
      }
      for (const entry of this.#entries) {
        if (entry.repeat) claimed.push(entry.saved.path = await this.#claimNumbered(entry));
      }
    } catch (error) {
      for (const path of claimed) await disk().unlink(path).catch(() => {});
      throw error;
    }
    if (this.#entries.length > 0) await syncFolder(this.#folder);
    return this.#entries.map(({ saved }) => saved);
  }

  /** The client did not ask for a numbered name, so it never replaces a file. */
  async #claimNumbered({ saved: { name }, staged }: FormFile): Promise<string> {
    const key = nameKey(name);
    while (true) {
      const number = this.#numbers.get(key)! + 1;
      this.#numbers.set(key, number);
      const path = builtins.path.join(this.#folder, numbered(name, number));
      if (await staged.claim(path)) return path;
    }
  }

  /** Removes the temporary files. */
  async dispose(): Promise<void> {
    for (const { staged } of this.#entries) await staged.dispose();
  }
}
