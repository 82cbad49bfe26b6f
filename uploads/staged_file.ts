import { isUnfinishedUpload, reservedName } from "../files/names.ts";
import { errorCode, HttpError, quote } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import type { Disk } from "../disk/disk.ts";
import { discard, list, remove, rename, setMode } from "./disk.ts";
import { withFolderLock } from "./locks.ts";
import { FileWriter } from "./writer.ts";

const ABANDONED_MS = 24 * 60 * 60 * 1000;

const cleanedFolders = /* @__PURE__ */ new Set<string>();

/** Deletes the temporary files that a killed process left, the first time that a folder is used. */
async function removeAbandoned(disk: Disk, folder: string): Promise<void> {
  if (cleanedFolders.has(folder)) return;
  if (cleanedFolders.size >= 1000) cleanedFolders.clear();
  cleanedFolders.add(folder);
  for (const name of (await list(disk, folder)).filter(isUnfinishedUpload)) {
    const path = builtins.path.join(folder, name);
    const entry = await disk.lstat(path);
    if (entry && Date.now() - entry.mtimeMs > ABANDONED_MS) await remove(disk, path);
  }
}

/** The 409 for a name that is taken. */
export function taken(path: string, by = "file"): HttpError {
  return new HttpError(
    409,
    `Cannot save ${quote(builtins.path.basename(path))}: a ${by} has that name already`,
  );
}

/** A hidden temporary file, which gets its real name in one step or never. */
export class StagedFile {
  readonly writer: FileWriter;
  readonly #disk: Disk;
  readonly #path: string;
  /** The names that `dispose` removes. */
  readonly #leftovers = new Set<string>();
  #undo: (() => Promise<void>) | undefined;

  private constructor(disk: Disk, path: string, writer: FileWriter) {
    this.#disk = disk;
    this.#path = path;
    this.#leftovers.add(path);
    this.writer = writer;
  }

  /** The folder must be on the same file system as the final name. */
  static async create(disk: Disk, folder: string): Promise<StagedFile> {
    // The upload does not depend on this, and we may lack the permission to list the folder.
    removeAbandoned(disk, folder).catch(() => {});
    const path = builtins.path.join(folder, reservedName("tmp"));
    return new StagedFile(disk, path, new FileWriter(disk, await disk.open(path, "wx")));
  }

  /** Gives the finished file a name unless it is taken. Of any that race for it, one gets true. */
  async claim(path: string): Promise<boolean> {
    const claimed = await this.#disk.link(this.#path, path).then(
      () => true,
      // Systems differ in how they say that they have no links. A real fault fails the rename too.
      (error) => errorCode(error) !== "EEXIST" && this.#renameIfFree(path),
    );
    if (claimed) this.#undo = () => remove(this.#disk, path);
    return claimed;
  }

  /** For where there are no hard links: FAT, and some network shares. */
  #renameIfFree(path: string): Promise<boolean> {
    return withFolderLock(this.#disk, builtins.path.dirname(path), async () => {
      if (await this.#disk.lstat(path)) return false;
      await this.#rename(path);
      return true;
    });
  }

  async #rename(path: string): Promise<void> {
    await rename(this.#disk, this.#path, path);
    this.#leftovers.delete(this.#path);
  }

  /**
   * Gives the finished file a name, in place of any file that has it. With `undoable`, that file is
   * kept for `takeBack` until `dispose`, where the disk has hard links.
   */
  async replace(path: string, { undoable = false } = {}): Promise<void> {
    const old = await this.#disk.lstat(path);
    if (old?.kind === "folder") throw taken(path, "folder");
    // A private file stays private.
    if (old?.kind === "file") await setMode(this.#disk, this.#path, old.mode);
    const restore = old && undoable ? await this.#keepOld(path) : undefined;
    await this.#rename(path);
    this.#undo = old ? restore : () => remove(this.#disk, path);
  }

  /** Gives a file a second name, and gives the function that brings it back from there. */
  async #keepOld(path: string): Promise<(() => Promise<void>) | undefined> {
    const kept = this.#path.replace(/tmp$/, "old");
    if (!await this.#disk.link(path, kept).then(() => true, () => false)) return undefined;
    this.#leftovers.add(kept);
    return () => {
      this.#leftovers.delete(kept); // If the rename fails, this is the only copy.
      return rename(this.#disk, kept, path);
    };
  }

  /** Undoes `claim` or `replace`. */
  async takeBack(): Promise<void> {
    await this.#undo?.().catch((error) => console.error("Cannot take back an upload:", error));
  }

  /** Removes the temporary names. Call it in every case: it never hides an earlier failure. */
  async dispose(): Promise<void> {
    await this.writer.close().catch(() => {});
    for (const path of this.#leftovers) await discard(this.#disk, path);
  }
}
