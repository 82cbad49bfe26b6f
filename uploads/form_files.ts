import type { FormEvent } from "../http/body/multipart_form.ts";
import { builtins } from "../runtime/builtins.ts";
import type { Disk } from "../disk/disk.ts";
import { nameKey, safeName } from "./names.ts";
import type { SavedFormFile } from "./options.ts";
import type { Arrival, Placement } from "./placement.ts";
import { StagedFile } from "./staged_file.ts";

interface FormFile extends Arrival {
  field: string;
  name: string;
}

/** The files of one form. They wait under temporary names until the whole form has come. */
export class FormFiles {
  readonly #disk: Disk;
  readonly #folder: string;
  readonly #placement: Placement;
  readonly #entries: FormFile[] = [];
  readonly #names = new Set<string>();
  #part: { name: string; filename: string } | undefined;
  #open: FormFile | undefined;

  constructor(disk: Disk, folder: string, placement: Placement) {
    this.#disk = disk;
    this.#folder = folder;
    this.#placement = placement;
  }

  /** Takes the next step of a file. */
  async take(event: Exclude<FormEvent, { kind: "field" }>): Promise<void> {
    if (event.kind === "file") {
      this.#part = event;
      // A file input that was left empty is sent as a file with no name and no content.
      if (event.filename !== "") await this.#begin();
    } else if (event.kind === "data") {
      await (this.#open ?? await this.#begin()).staged.writer.write(event.bytes);
    } else {
      await this.#open?.staged.writer.finish();
      this.#open = undefined;
    }
  }

  async #begin(): Promise<FormFile> {
    const name = safeName(this.#part!.filename);
    const path = builtins.path.join(this.#folder, name);
    const repeat = this.#names.has(nameKey(name));
    this.#names.add(nameKey(name));
    if (!repeat) await this.#placement.check(path);
    const staged = await StagedFile.create(this.#disk, this.#folder);
    this.#open = { field: this.#part!.name, name, path, staged, repeat };
    this.#entries.push(this.#open);
    return this.#open;
  }

  /** Gives every file its name, or none. */
  async publish(): Promise<SavedFormFile[]> {
    await this.#placement.place(this.#folder, this.#entries);
    return this.#entries.map(({ field, name, path, staged }) => {
      return { field, name, path, size: staged.writer.size };
    });
  }

  /** Removes the temporary files. */
  async dispose(): Promise<void> {
    for (const { staged } of this.#entries) await staged.dispose();
  }
}
