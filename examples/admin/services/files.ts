import { mkdirSync } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";

/** The folder of uploaded manuals and firmware. */
export class Files {
  readonly root: string;

  constructor(root: string) {
    this.root = root;
    mkdirSync(root, { recursive: true });
  }

  async list(): Promise<{ name: string; size: number }[]> {
    // An upload has a hidden name until it is whole.
    const names = (await readdir(this.root)).filter((name) => !name.startsWith(".")).sort();
    return Promise.all(
      names.map(async (name) => ({ name, size: (await stat(join(this.root, name))).size })),
    );
  }
}
