import type { Context } from "../context/types.ts";
import { validatorsOf } from "../files/cache.ts";
import { builtins } from "../runtime/builtins.ts";
import type { Disk } from "../disk/disk.ts";
import { existingForm } from "./destination.ts";
import { list, syncFolder } from "./disk.ts";
import { withFolderLock, withLocks } from "./locks.ts";
import type { SaveOptions } from "./options.ts";
import { nameKey, numbered } from "./names.ts";
import { Preconditions } from "./preconditions.ts";
import { type StagedFile, taken } from "./staged_file.ts";

/** After this many taken names, one listing of the folder is quicker than trying each of the rest. */
const TRIES_BEFORE_LISTING = 8;

/** A finished file that waits for its name. */
export interface Arrival {
  readonly staged: StagedFile;
  /** The path that it asks for. Placing it changes this to the path that it got. */
  path: string;
  /** Whether an earlier file of the same request has its name. */
  readonly repeat?: boolean;
  /** Its new tag, if the request had preconditions. */
  etag?: string;
}

/** Gives one request's files their names, and decides what happens when a name is taken. */
export class Placement {
  readonly #disk: Disk;
  readonly #overwrite: boolean;
  readonly #keepBoth: boolean;
  readonly #isExact: boolean;
  readonly #preconditions: Preconditions | undefined;
  /** For each name, the last number that was tried. */
  readonly #numbers = new Map<string, number>();
  #listed: Set<string> | undefined;

  /** `isExact` is for a path that the app chose, and will look for in just that Unicode form. */
  constructor(ctx: Context, disk: Disk, { overwrite, keepBoth }: SaveOptions, isExact = false) {
    if (overwrite && keepBoth) {
      throw new TypeError("Cannot use both overwrite and keepBoth: pass one of them");
    }
    this.#disk = disk;
    this.#isExact = isExact;
    this.#overwrite = Boolean(overwrite);
    this.#keepBoth = Boolean(keepBoth);
    // Without overwrite no file can be lost, and the headers may be about something of the app's.
    const preconditions = overwrite ? new Preconditions(ctx) : undefined;
    this.#preconditions = preconditions?.exist ? preconditions : undefined;
  }

  /** Throws if saving to a path would fail, so that the client is told before it sends the body. */
  async check(path: string): Promise<void> {
    if (this.#keepBoth) return;
    path = await this.#resolve(path);
    const entry = await this.#disk.lstat(path);
    if (entry?.kind === "folder") throw taken(path, "folder");
    if (entry && !this.#overwrite) throw taken(path);
    await this.#preconditions?.check(this.#disk, path);
  }

  /** Names files in one folder. If one cannot have a name, the others are undone. */
  async place(folder: string, files: readonly Arrival[]): Promise<void> {
    // In one order for all, so that of two forms that race for the same names, one wins them all.
    const firsts = files.filter(({ repeat }) => !repeat).sort((a, b) => a.path < b.path ? -1 : 1);
    const unnamed = new Set(files);
    await withLocks(firsts.map(({ path }) => nameKey(path)), async () => {
      try {
        for (const file of firsts) file.path = await this.#resolve(file.path);
        if (this.#overwrite) await this.#replace(folder, firsts, files.length > 1);
        for (const file of firsts) {
          if (this.#overwrite || await file.staged.claim(file.path)) unnamed.delete(file);
          else if (!this.#keepBoth) throw taken(file.path);
        }
        for (const file of unnamed) file.path = await this.#claimNumbered(folder, file);
      } catch (error) {
        for (const { staged } of files) await staged.takeBack();
        throw error;
      }
    });
    if (files.length > 0) await syncFolder(this.#disk, folder);
  }

  #resolve(path: string): Promise<string> | string {
    return this.#isExact ? path : existingForm(this.#disk, path);
  }

  async #replace(folder: string, files: Arrival[], undoable: boolean): Promise<void> {
    const replaceAll = async (): Promise<void> => {
      for (const { staged, path } of files) await staged.replace(path, { undoable });
    };
    const preconditions = this.#preconditions;
    if (!preconditions) return await replaceAll();
    // The lock keeps another process from passing the same check before our files are in place.
    await withFolderLock(this.#disk, folder, async () => {
      for (const { path } of files) await preconditions.check(this.#disk, path);
      await replaceAll();
      for (const file of files) {
        file.etag = (await validatorsOf(this.#disk, file.path).catch(() => undefined))?.etag;
      }
    });
  }

  /** The client did not ask for a numbered name, so it never replaces a file. */
  async #claimNumbered(folder: string, { staged, path }: Arrival): Promise<string> {
    const wanted = builtins.path.basename(path);
    const key = nameKey(wanted);
    for (let tries = 1;; tries++) {
      const number = (this.#numbers.get(key) ?? 1) + 1;
      this.#numbers.set(key, number);
      const name = numbered(wanted, number);
      const next = builtins.path.join(folder, name);
      if (!this.#listed?.has(name) && await staged.claim(next)) return next;
      if (tries === TRIES_BEFORE_LISTING) {
        this.#listed ??= new Set(await list(this.#disk, folder).catch(() => []));
      }
    }
  }
}
