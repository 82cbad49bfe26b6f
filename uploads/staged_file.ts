import { errorCode, HttpError, quote } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { sleep } from "../runtime/mod.ts";
import { disk, entryAt } from "./disk.ts";
import { FileWriter } from "./writer.ts";

const TEMPORARY = /^\.porch-[\da-f-]{36}\.tmp$/;
const ABANDONED_MS = 24 * 60 * 60 * 1000;
/** A lock is held for two system calls, so one that outlasts this many looks has no owner. */
const LOCK_TRIES = 100;

const tidied = new Set<string>();

/** Deletes the temporary files that a killed process left, the first time that a folder is used. */
async function tidy(folder: string): Promise<void> {
  if (tidied.has(folder)) return;
  if (tidied.size >= 1000) tidied.clear();
  tidied.add(folder);
  for await (const { name } of await disk().opendir(folder)) {
    const entry = TEMPORARY.test(name) && await entryAt(builtins.path.join(folder, name));
    if (entry && Date.now() - entry.mtimeMs > ABANDONED_MS) {
      await disk().unlink(builtins.path.join(folder, name));
    }
  }
}

/** The 409 for a name that is taken. */
export function taken(path: string, by = "file"): HttpError {
  return new HttpError(
    409,
    `Cannot save ${quote(builtins.path.basename(path))}: a ${by} has that name already`,
  );
}

/** Throws a 409 if saving to a path would fail, so that the client hears before it sends it all. */
export async function checkFree(path: string, overwrite: boolean): Promise<void> {
  const entry = await entryAt(path);
  if (entry?.isDirectory()) throw taken(path, "folder");
  if (entry && !overwrite) throw taken(path);
}

/** Renames unless the name is taken, where there are no hard links: FAT, and some network shares. */
async function renameIfFree(from: string, to: string): Promise<boolean> {
  const lock = builtins.path.join(builtins.path.dirname(to), ".porch-lock");
  for (let tries = 0; tries < LOCK_TRIES; tries++) {
    try {
      builtins.fs.mkdirSync(lock);
      break;
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
      await sleep(20);
    }
  }
  try {
    if (builtins.fs.lstatSync(to, { throwIfNoEntry: false })) return false;
    builtins.fs.renameSync(from, to);
    return true;
  } finally {
    builtins.fs.rmSync(lock, { recursive: true, force: true });
  }
}

/** A hidden temporary file, which gets its real name in one step or never. */
export class StagedFile {
  readonly writer: FileWriter;
  readonly #path: string;

  private constructor(path: string, writer: FileWriter) {
    this.#path = path;
    this.writer = writer;
  }

  /** The folder must be on the same file system as the final name. */
  static async create(folder: string): Promise<StagedFile> {
    tidy(folder).catch(() => {}); // An upload does not need it, and may lack the right to list.
    const path = builtins.path.join(folder, `.porch-${crypto.randomUUID()}.tmp`);
    return new StagedFile(path, new FileWriter(await disk().open(path, "wx")));
  }

  /** Gives the finished file a name unless it is taken. Of any that race for it, one gets true. */
  async claim(path: string): Promise<boolean> {
    try {
      await disk().link(this.#path, path);
      return true;
    } catch (error) {
      // Systems differ in how they say that they have no links. A real fault fails the rename too.
      return errorCode(error) !== "EEXIST" && await renameIfFree(this.#path, path);
    }
  }

  /** Gives the finished file a name, in place of any file that has it. */
  async replace(path: string): Promise<void> {
    const old = await entryAt(path);
    if (old?.isDirectory()) throw taken(path, "folder");
    // A private file stays private. FAT has no modes, and refuses.
    if (old?.isFile()) await disk().chmod(this.#path, old.mode & 0o777).catch(() => {});
    await disk().rename(this.#path, path);
  }

  /** Removes the temporary name. Call it in every case: it never hides an earlier failure. */
  async dispose(): Promise<void> {
    await this.writer.close().catch(() => {});
    await disk().unlink(this.#path).catch(() => {});
  }
}
