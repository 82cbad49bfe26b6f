import { mkdirSync, readdirSync, statSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { HttpError, LiveValue } from "@porch/porch";

/** The folder of uploaded manuals and firmware. */
export class Files {
  readonly root: string;
  readonly #all = new LiveValue<{ name: string; size: number }[]>([]);

  constructor(root: string) {
    this.root = root;
    mkdirSync(root, { recursive: true });
  }

  /** Reads the folder, which also tells every open page what has changed. */
  refresh() {
    // An upload has a hidden name until it is whole.
    const names = readdirSync(this.root).filter((name) => !name.startsWith(".")).sort();
    this.#all.set(names.flatMap((name) => {
      const stat = statSync(join(this.root, name), { throwIfNoEntry: false });
      return stat?.isFile() ? [{ name, size: stat.size }] : [];
    }));
    return this.#all;
  }

  async remove(name: string): Promise<void> {
    const isListed = this.refresh().value.some((file) => file.name === name);
    if (!isListed) throw new HttpError(404, "There is no such file");
    await rm(join(this.root, name), { force: true });
    this.refresh();
  }
}
